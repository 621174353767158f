"""What is known of earlier runs of `assign`, which stores no node.

A record is the name of a property key. Neo4j remembers a key even if no node has it, so this adds
nothing to the user's graph. It cannot forget one, so a record is made only for a new definition, a
new number, or an accepted gate.
"""

import json
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.on_relationships import RelationshipDefinition

_SOURCE = ("labels", "properties", "value", "where", "relationships", "link", "near", "weight")
_RULES = ("regions", "cut_edges", "min_size", "contiguous", "denoise", "method", "seed")


class AssignmentRecord(NamedTuple):
    """Earlier releases recorded only that there was an assignment, which the defaults say."""

    serial: int = 0
    definition_digest: str | None = None
    percent_with_values: int | None = None
    is_shared: bool = False
    """Nodes outside the selection had the property first, so their values are the user's."""
    edges: int = 0
    found_types: Sequence[str] = ()
    last_number: int = 0
    """The highest number that a region has had."""
    source_digest: str | None = None


def digest_of(definition: Definition) -> str:
    return _digest(definition, (*_SOURCE, *_RULES))


def source_digest_of(definition: Definition) -> str:
    """It stands for the graph and its values, whatever the regions' limits."""
    return _digest(definition, _SOURCE)


def _digest(definition: Definition, names: Sequence[str]) -> str:
    settings = [getattr(definition, name) for name in names]
    return f"{zlib.crc32(repr(settings).encode()):08x}"


def last_record(database: Database, definition: Definition, target: str) -> AssignmentRecord | None:
    """None if `assign` has never written this property on nodes with these labels."""
    prefix = _prefix(definition, target)
    query = (
        "CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey STARTS WITH $prefix RETURN *"
    )
    records = []
    for [name] in database.read(query, {"prefix": prefix}):
        if name == prefix:
            records.append(AssignmentRecord())
        elif name.startswith(f"{prefix}: ["):
            records.append(AssignmentRecord(*json.loads(name[len(prefix) + 1 :])))
    return max(records, key=lambda record: record.serial, default=None)


def add_record(
    database: Database, definition: Definition, target: str, record: AssignmentRecord
) -> None:
    name = f"{_prefix(definition, target)}: {json.dumps(record)}"
    database.write("CALL db.createProperty($name)", {"name": name})


def _prefix(definition: Definition, target: str) -> str:
    labels = "|".join(sorted(definition.labels))
    if isinstance(definition, RelationshipDefinition):
        return f"wavecut assigned {target} on [{definition.values_on}] among {labels}"
    return f"wavecut assigned {target} on {labels}"
