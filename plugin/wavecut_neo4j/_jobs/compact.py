"""`compact`: back up the source values, then remove those that the model can reproduce."""

from pathlib import Path

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel, require_model
from wavecut_neo4j._compaction.backup import new_file, open_backup
from wavecut_neo4j._compaction.census import State
from wavecut_neo4j._compaction.dependents import note_other_models, refuse_dependents
from wavecut_neo4j._compaction.guards import (
    keeper_of,
    rebuild_advice,
    refuse_compacted_sources,
)
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import CompactChoices
from wavecut_neo4j._definition.patterns import simple_hop
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compaction import routines
from wavecut_neo4j._regions.compaction.advice import describe, restore_advice
from wavecut_neo4j._reports.jobs import CompactReport
from wavecut_neo4j._time.axis import steps_in
from wavecut_neo4j._tree.regions import read_tree


def compact(
    database: Database, name: str, choices: CompactChoices, progress: Progress
) -> CompactReport:
    """Remove the source values. It can be killed at any point, and run again."""
    require_model(database, name)
    with Lease(database, name).held("compact", progress) as lease:
        model = check_compactable(database, name, choices)
        report = routines.compact(keeper_of(database, model, progress, lease), choices)
    if report.removed and not model.compacted:
        note_other_models(database, model, progress)
    return report


def check_compactable(database: Database, name: str, choices: CompactChoices) -> StoredModel:
    """Raise if the model cannot be compacted, before the user is asked or anything is written."""
    model, backup = require_model(database, name), choices.backup
    refuse_compacted_sources(database, name, model.definition)
    _check_definition(model)
    if damage := read_tree(database, model)[1]:
        raise InputError(
            f"Model {name!r} is damaged. {damage[0]}\n{rebuild_advice(database, model)}"
        )
    if choices.snap and not model.definition.readings:
        raise InputError("--snap is for readings, whose times can be off the grid. Leave it out.")
    if model.definition.pack:
        steps_in(0 if choices.keep is None else choices.keep, model.definition.time_axis, "--keep")
        if backup:
            new_file(backup, name)
    elif choices.keep is not None:
        raise InputError("--keep is for packed models, whose lists can be removed in part.")
    elif model.compacted:
        _check_continuation(database, model, backup)
    elif backup and backup.exists() and open_backup(backup).header.build != model.build:
        raise InputError(
            f"{backup} is a backup of another build, and is never overwritten. "
            "Give --backup a new file."
        )
    refuse_dependents(database, model, choices.ignore_dependents)
    return model


def _check_definition(model: StoredModel) -> None:
    name, definition = model.name, model.definition
    if definition.ingested or definition.series:
        raise InputError(
            f"Model {name!r} takes no values from the graph, so there is none to remove."
        )
    if definition.value:
        raise InputError(
            f"Model {name!r} has a --value, which is computed. There is nothing to remove."
        )
    if definition.readings and not definition.pack:
        raise InputError("Only a packed model can stand in for readings. Sync it with --pack.")
    if definition.readings and not simple_hop(definition.readings):
        raise InputError(
            "A restore could not make these readings again, so they are never deleted. That needs "
            "a pattern of one relationship, such as '(n)-[:HAS_READING]->(r:Reading)'."
        )
    for source, figures in model.figures.properties.items():
        if figures.bound is None:
            rules = [
                word for rule in (*definition.max_error, "1%") for word in ("--max-error", rule)
            ]
            raise InputError(
                f"Model {name!r} has no bound on {source!r}, so its values could not be trusted. "
                f"Give it one: {command('sync', name, *rules)}"
            )
    if definition.key is None or definition.key in definition.properties:
        raise InputError(
            f"Model {name!r} needs a key, other than what it models, to find its nodes again. "
            "Sync it with --key and a property that identifies each node."
        )


def _check_continuation(database: Database, model: StoredModel, backup: Path | None) -> None:
    """A second run may only finish what the first began."""
    keeper = keeper_of(database, model, Progress())
    census = keeper.census()
    if census.nodes.keys() - {State.ABSENT}:
        raise InputError(
            f"Model {model.name!r} is compacted already, and its nodes have changed since. "
            f"{describe(census)} The old values must go back, and be synced with the new ones.\n"
            f"{restore_advice(keeper.about, census)}"
        )
    digest = open_backup(backup).digest if backup and backup.exists() else None
    if digest == model.backup_digest and (digest or backup is None):
        return
    if file := keeper.about.found_backup():
        advice = f"the same --backup file: {command('compact', model.name, '--backup', file)}"
    elif model.backup_digest:
        advice = "the same --backup file."
    else:
        advice = "--no-backup, as it began; what it has removed cannot be backed up."
    raise InputError(
        f"Model {model.name!r} is compacted already. To finish an interrupted run, use {advice}"
    )
