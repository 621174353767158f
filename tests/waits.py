"""Two waits that protect users, and that most tests would pay for without testing them.

A sync that replaces a build hands over half a second later. And dropping the last model removes
our indexes, after which the server plans every statement again.
"""

from wavecut_neo4j._catalog import publish, schema

# For each, the real value and the tests' own.
WAITS = {
    (publish, "_HANDOVER_DELAY_MS"): (publish._HANDOVER_DELAY_MS, 5),
    (schema, "_remove_schema"): (schema._remove_schema, lambda database: None),
}


def shorten_waits(patch):
    for (module, name), (_, short) in WAITS.items():
        patch.setattr(module, name, short)
