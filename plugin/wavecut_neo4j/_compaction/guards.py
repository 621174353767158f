"""Refusing whatever would lose or misread the values that a model holds."""

from collections.abc import Sequence
from dataclasses import replace

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel, find_model, require_model
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.flag import blocker, compacted_models, uses
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.where import reads
from wavecut_neo4j._graph.extent import measure_extent
from wavecut_neo4j._graph.survey import Survey
from wavecut_neo4j._jobs.window import supply_of
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compaction.advice import restore_advice
from wavecut_neo4j._regions.compaction.compactor import RegionCompactor
from wavecut_neo4j._regions.compaction.routines import guard
from wavecut_neo4j._series.keeper import Bequest, SeriesKeeper
from wavecut_neo4j._series.neo4j.backend import PackedGround


def keeper_of(
    database: Database, model: StoredModel, progress: Progress, lease: Lease | None = None
) -> SeriesKeeper | RegionCompactor:
    """The model as the keeper of its source's values."""
    if model.definition.pack:
        return SeriesKeeper(PackedGround.of(database, model, progress, lease))
    return RegionCompactor(database, model.name, model, progress, lease)


def check_replaceable(
    database: Database,
    model: StoredModel,
    new: Definition | None,
    choices: SyncChoices,
    progress: Progress,
) -> Bequest | None:
    """Refuse to replace or drop a model that is needed. Returns what must outlive it."""
    keeper = keeper_of(database, model, progress)
    if isinstance(keeper, SeriesKeeper):
        return keeper.check_replaceable(new, choices)
    guard(keeper.about, keeper.census(), is_dropping=new is None)
    return None


def replaceable_model(
    database: Database, name: str, definition: Definition, choices: SyncChoices, progress: Progress
) -> tuple[StoredModel | None, Bequest | None]:
    """The model of that name, if any, and what must outlive it.

    Refuses if it holds the only copy of a value, or a property to be read is compacted.
    """
    model = find_model(database, name)
    bequest = check_replaceable(database, model, definition, choices, progress) if model else None
    refuse_compacted_sources(database, name, definition)
    return model, bequest


def refuse_compacted_sources(database: Database, name: str, definition: Definition) -> None:
    """Refuse a definition that reads a property which another model has compacted."""
    if found := blocker(database.read, name, definition):
        other, source, flag = found
        raise InputError(
            f"Property {source!r} ({flag}) is compacted into model {other.name!r}.\n"
            f"{_restore_advice(database, other.name)}"
        )


def rebuild_advice(database: Database, model: StoredModel, only_drifted: bool = False) -> str:
    """Advice on what to run next in order to rebuild the model."""
    if model.definition.ingested:
        return (
            "It has no other copy in the database. Take the database from a backup, or `drop` the "
            "model with --discard-compacted and ingest its files again."
        )
    keeper = keeper_of(database, model, Progress())
    if census := keeper.census():
        return f"It cannot be rebuilt while it is compacted. {restore_advice(keeper.about, census)}"
    if found := blocker(database.read, model.name, model.definition):
        other, source, _ = found
        advice = _restore_advice(database, other.name)
        return f"It cannot be rebuilt while {other.name!r} has compacted {source!r}. {advice}"
    rebuild = f"To rebuild it: {command('sync', model.name, '--force')}"
    if only_drifted and not (model.definition.max_error or model.definition.partition_by):
        return f"To update it: {command('refresh', model.name)}\n{rebuild}"
    return rebuild


def compacted_properties(database: Database, model: StoredModel) -> set[str]:
    """Those of a model's properties that it, or another model, has compacted."""
    own = model.definition
    return {
        name
        for other in compacted_models(database.read)
        for name, flag in uses(database.read, own, other)
        if flag in ("--property", "--readings")
    } | set(own.properties if model.compacted else ())


def refuse_moved_lists(database: Database, model: StoredModel) -> None:
    """Refuse to read a model's lists while another, packed model has taken their fronts off."""
    for other in compacted_models(database.read):
        if other.is_packed and not other.readings and other.name != model.name:
            for name, flag in uses(database.read, model.definition, other):
                if flag == "--property":
                    raise InputError(
                        f"Model {other.name!r} has compacted {name!r}, so the lists now begin at "
                        f"later steps.\n{_restore_advice(database, other.name)}"
                    )


def survey_of_model(database: Database, model: StoredModel, names: Sequence[str]) -> Survey:
    """What a model's definition selects now, with these of its properties.

    Unlike a sync's survey it checks nothing, since a compacted property is on no node.
    """
    definition = _current_selection(database, model)
    if names:
        definition = definition.only(names)
    lengths = {name: model.figures.properties[name].length for name in names}
    found = Survey(definition, OWN_NAMES, measure_extent(database, definition, OWN_NAMES), lengths)
    if definition.series and names:
        return replace(found, supply=supply_of(database, definition, lengths[names[0]] or 0))
    return found


def _current_selection(database: Database, model: StoredModel) -> Definition:
    """The model's definition, changed if its `--where` reads a compacted property.

    A node whose property is compacted cannot be tested, so its membership decides.
    """
    definition = model.definition
    builds = [
        other.build
        for other in compacted_models(database.read)
        if not other.readings and any(reads(definition.where, name) for name in other.properties)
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


def _restore_advice(database: Database, name: str) -> str:
    keeper = keeper_of(database, require_model(database, name), Progress())
    return restore_advice(keeper.about, keeper.census())
