"""The names of the stored formats, and the constraints and indexes that go with them."""

from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.own_names import OwnNames
from wavecut_neo4j._messages.errors import DatabaseError

REGIONS_FORMAT = 1
SERIES_FORMAT = 4

_MODEL_LABELS = ("WavecutModel", "WavecutRegion", "WavecutLeaf", "WavecutChecksums", "WavecutLease")
_OTHER_LABELS = (
    "WavecutApproximations",
    "WavecutProvenance",
    "WavecutSeries",
    "WavecutSegment",
    "WavecutPage",
    "WavecutEvent",
)
_TYPES = (
    "WAVECUT_ROOT",
    "WAVECUT_CHILD",
    "WAVECUT_IN",
    "WAVECUT_CUT",
    "WAVECUT_BORDERS",
    "WAVECUT_CHECKSUMS",
    "WAVECUT_SERIES",
    "WAVECUT_SEGMENT",
    "WAVECUT_PAGE",
    "WAVECUT_DURING",
)
OWN_NAMES = OwnNames((*_MODEL_LABELS, *_OTHER_LABELS), _TYPES)

_SCHEMA = {
    "wavecut_lease": ("CONSTRAINT", "FOR (l:WavecutLease) REQUIRE l.model IS UNIQUE"),
    "wavecut_model": ("CONSTRAINT", "FOR (m:WavecutModel) REQUIRE m.name IS UNIQUE"),
    "wavecut_region": ("INDEX", "FOR (r:WavecutRegion) ON (r.model, r.id)"),
    "wavecut_leaf": ("INDEX", "FOR (l:WavecutLeaf) ON (l.build)"),
    "wavecut_provenance": ("INDEX", "FOR (p:WavecutProvenance) ON (p.model, p.key)"),
    "wavecut_cut": ("INDEX", "FOR ()-[c:WAVECUT_CUT]-() ON (c.build)"),
}


def ensure_schema(database: Database) -> None:
    """Create whatever is missing, and wait until it can be used."""
    online = _online_indexes(database)
    missing = [name for name in _SCHEMA if name not in online]
    for name in missing:
        kind, definition = _SCHEMA[name]
        statement = f"CREATE {kind} {name} IF NOT EXISTS {definition}"
        try:
            database.write(statement)
        except DatabaseError:
            # IF NOT EXISTS does not cover another job that is creating it at this moment.
            database.write(statement)
    for name in missing:
        database.read("CALL db.awaitIndex($name, 3600)", {"name": name})


def remove_schema_if_unused(database: Database) -> None:
    """Take our constraints and indexes away with the last model."""
    for label in _MODEL_LABELS:
        if database.read(f"MATCH (n:{label}) RETURN 1 LIMIT 1"):
            return
    _remove_schema(database)


def _remove_schema(database: Database) -> None:
    for name, (kind, _) in reversed(_SCHEMA.items()):
        database.write(f"DROP {kind} {name} IF EXISTS")


def _online_indexes(database: Database) -> set[str]:
    rows = database.read("SHOW INDEXES YIELD name, state WHERE state = 'ONLINE' RETURN name")
    return {row["name"] for row in rows}
