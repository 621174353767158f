"""Beginning and ending a compaction, and refusing whatever would lose or misread its values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wavecut_neo4j._database import Database, Run, any_label
from wavecut_neo4j._messages.advice import command, counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.where import reads
from wavecut_neo4j._source.extent import measure_extent
from wavecut_neo4j._source.survey import Survey
from wavecut_neo4j._store.compaction.copies import Census, Copies
from wavecut_neo4j._store.compaction.way_back import describe, way_back
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel, find_model, require_model
from wavecut_neo4j._store.packed.lists import Lists
from wavecut_neo4j._store.packed.troubles import census_of
from wavecut_neo4j._store.schema import OWN_NAMES

_COMPACTED = """
MATCH (model:WavecutModel {compacted: true})
RETURN model.name AS name, model.build AS build, model.properties AS properties ORDER BY name
"""
_LOCK_ALL = """
MATCH (model:WavecutModel) WITH model ORDER BY model.name SET model.name = model.name
"""
_BEGIN = """
MATCH (m:WavecutModel {name: $model})
SET m.backup_digest = $digest, m.backup_file = $file, m.compacted = true
"""
_END = "MATCH (m:WavecutModel {name: $model}) REMOVE m.compacted, m.backup_digest, m.backup_file"


@dataclass(frozen=True)
class Compacted:
    """A model that may have removed these properties from its members."""

    name: str
    build: int
    properties: Sequence[str]


def begin_compaction(
    lease: Lease, model: StoredModel, digest: str | None, file: Path | None
) -> None:
    """Set the flag, unless another model has meanwhile begun to compact the same property."""

    def begin(run: Run) -> None:
        # Locking every model node makes two jobs take turns at the check below.
        run(_LOCK_ALL)
        if other := _blocker(run, model.name, model.definition):
            raise InputError(
                f"Model {other[0].name!r} has just begun to compact {other[1]!r}, "
                "and only one model can. Nothing was removed."
            )
        path = str(file.resolve()) if file else None
        run(_BEGIN, {"model": model.name, "digest": digest, "file": path})

    lease.transact(begin)


def end_compaction(lease: Lease) -> None:
    """Clear the `compacted` flag. Call it only once every value is back or was discarded."""
    lease.write(_END)


def only_copies(database: Database, model: StoredModel, progress: Progress) -> Census:
    """The nodes with values that are in the model alone."""
    if model.definition.pack:
        return census_of(model, Lists(database, model).survey(progress))
    return Copies(database, model).census(progress) if model.compacted else Census()


def replaceable_model(
    database: Database, name: str, definition: Definition, progress: Progress
) -> StoredModel | None:
    """The model of that name, if any. Refuses if it, or a property to be read, is compacted."""
    refuse_only_copies(database, model := find_model(database, name), progress)
    refuse_compacted_sources(database, name, definition)
    return model


def refuse_only_copies(
    database: Database, model: StoredModel | None, progress: Progress, otherwise: str = ""
) -> None:
    """Refuse to replace or remove a model while it holds the only copy of some value."""
    if model and (census := only_copies(database, model, progress)):
        raise InputError(
            f"Model {model.name!r} {'is compacted, and ' * model.compacted}holds the only copy "
            f"in the database of the values of {counted(len(census), 'node', 'nodes')}. "
            f"{describe(census)}\n"
            f"{way_back(model, census)}\n{otherwise}".rstrip()
        )


def refuse_compacted_sources(database: Database, name: str, definition: Definition) -> None:
    """Refuse a definition that reads a property which another model has compacted."""
    if found := _blocker(database.read, name, definition):
        other, source, flag = found
        raise InputError(
            f"Property {source!r} ({flag}) is compacted into model {other.name!r}.\n"
            f"{_way_back(database, require_model(database, other.name))}"
        )


def rebuild_advice(database: Database, model: StoredModel, only_drifted: bool = False) -> str:
    """Advice on what to run next in order to rebuild the model."""
    if census := only_copies(database, model, Progress()):
        return f"It cannot be rebuilt while it is compacted. {way_back(model, census)}"
    if found := _blocker(database.read, model.name, model.definition):
        other, source, _ = found
        advice = _way_back(database, require_model(database, other.name))
        return f"It cannot be rebuilt while {other.name!r} has compacted {source!r}. {advice}"
    rebuild = f"To rebuild it: {command('sync', model.name, '--force')}"
    if only_drifted and not (model.definition.max_error or model.definition.partition_by):
        return f"To update it: {command('refresh', model.name)}\n{rebuild}"
    return rebuild


def compacted_properties(database: Database, model: StoredModel) -> set[str]:
    """Those of a model's properties that it, or another model, has compacted."""
    own = set(model.definition.properties)
    found = (
        own & set(other.properties)
        for other in _compacted(database.read)
        if other.name == model.name
        or has_members(database.read, other.build, model.definition.labels)
    )
    return set().union(*found)


def _current_selection(database: Database, model: StoredModel) -> Definition:
    """The model's definition, changed if its `--where` reads a compacted property.

    A node whose property is compacted cannot be tested, so its membership decides.
    """
    definition = model.definition
    builds = [
        other.build
        for other in _compacted(database.read)
        if any(reads(definition.where, name) for name in other.properties)
    ]
    if not builds:
        return definition

    def member_of(builds: Sequence[int]) -> str:
        return f"EXISTS {{ (n)-[:WAVECUT_IN]->(leaf) WHERE leaf.build IN {list(builds)} }}"

    where = (
        f"CASE WHEN {member_of(builds)} THEN {member_of([model.build])} "
        f"ELSE ({definition.where}\n) END"
    )
    return replace(definition, where=where)


def has_members(run: Run, build: int, labels: str | Sequence[str]) -> bool:
    """Whether any member of a build has one of these labels."""
    query = f"MATCH (:WavecutLeaf {{build: $build}})<-[:WAVECUT_IN]-(:{any_label(labels)})"
    return bool(run(f"{query} RETURN 1 LIMIT 1", {"build": build}))


def uses_on_members(
    run: Run, definition: Definition, build: int, properties: Sequence[str]
) -> Mapping[str, list[str]]:
    """For each of these properties of a build's members, the definition's flags that read it."""
    uses = {name: flags for name in properties if (flags := definition.flags_reading(name))}
    if not uses or has_members(run, build, definition.labels):
        return uses
    texts = {"--where": [definition.where], "--value": definition.value, "--link": definition.link}
    on_others = {
        name: [
            flag for flag, own in texts.items() if any(reads(t, name, of_others=True) for t in own)
        ]
        for name in uses
    }
    return {name: flags for name, flags in on_others.items() if flags}


def _compacted(run: Run) -> list[Compacted]:
    return [Compacted(*row) for row in run(_COMPACTED)]


def _blocker(run: Run, name: str, definition: Definition) -> tuple[Compacted, str, str] | None:
    """Another compacted model, the property of it that the definition reads, and the flag."""
    for other in _compacted(run):
        if other.name != name:
            for source, flags in uses_on_members(
                run, definition, other.build, other.properties
            ).items():
                return other, source, flags[0]
    return None


def _way_back(database: Database, model: StoredModel) -> str:
    return way_back(model, only_copies(database, model, Progress()))


def survey_of_model(database: Database, model: StoredModel, names: Sequence[str]) -> Survey:
    """What a model's definition selects now, with these of its properties.

    Unlike a sync's survey it checks nothing, since a compacted property is on no node.
    """
    definition = _current_selection(database, model)
    if names:
        definition = definition.only(names)
    lengths = {name: model.figures.properties[name].length for name in names}
    return Survey(definition, OWN_NAMES, measure_extent(database, definition, OWN_NAMES), lengths)
