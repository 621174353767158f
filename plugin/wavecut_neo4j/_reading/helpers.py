"""Finding the shipped helpers by name."""

import wavecut_cypher
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean


def all_helpers() -> list[wavecut_cypher.Helper]:
    """Every helper, those for single nodes first."""
    helpers = map(wavecut_cypher.load, wavecut_cypher.names())
    return sorted(helpers, key=lambda helper: not helper.per_node)


def find_helper(name: str) -> wavecut_cypher.Helper:
    """The helper of that name, or an error with the near matches."""
    known = wavecut_cypher.names()
    if name not in known:
        raise InputError(f"There is no helper {name!r}. {did_you_mean(name, known)}")
    return wavecut_cypher.load(name)
