"""While sources are compacted, a model holds their only copy in the database."""

from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._store.models import StoredModel

_COMPACTED = """
MATCH (model:WavecutModel {compacted: true})
WITH model, [name IN model.properties WHERE name IN $properties] AS shared
WHERE model.name <> $name AND size(shared) > 0
RETURN model.name AS name, model.build AS build, shared[0] AS property
"""


def refuse_if_compacted(model: StoredModel | None) -> None:
    """Refuse to replace or remove such a model."""
    if model and model.compacted:
        backup = " --backup FILE" if model.backup_digest else ""
        raise InputError(
            f"The sources of model {model.name!r} are compacted, so it holds their only copy "
            f"in the database. Put them back first: wavecut restore {model.name}{backup}"
        )


def refuse_compacted_sources(database: Database, name: str, definition: Definition) -> None:
    """Refuse to read a property that another model has compacted on nodes with this label."""
    properties = [*definition.properties, definition.key]
    for other in database.read(_COMPACTED, {"name": name, "properties": properties}):
        overlap = (
            "MATCH (leaf:WavecutLeaf {build: $build})<-[:WAVECUT_IN]-"
            f"(:{quote(definition.label)}) RETURN 1 LIMIT 1"
        )
        if database.read(overlap, {"build": other["build"]}):
            raise InputError(
                f"Property {other['property']!r} is compacted into model {other['name']!r}. "
                f"Put it back first: wavecut restore {other['name']}"
            )
