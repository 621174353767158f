"""`restore`: put source values back, exactly from a backup or approximately from the model."""

from collections.abc import Sequence

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import find_model, require_model
from wavecut_neo4j._catalog.schema import remove_schema_if_unused
from wavecut_neo4j._compaction.backup import WHOLE_VALUES, Backup, open_backups
from wavecut_neo4j._compaction.guards import keeper_of
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compaction import routines
from wavecut_neo4j._regions.compaction.advice import only_copy
from wavecut_neo4j._regions.compaction.compactor import RegionCompactor
from wavecut_neo4j._reports.jobs import RestoreReport
from wavecut_neo4j._series.archive import definition_of
from wavecut_neo4j._series.keeper import SeriesKeeper
from wavecut_neo4j._series.neo4j.backend import PackedGround


def restore(
    database: Database, name: str, choices: RestoreChoices, progress: Progress
) -> RestoreReport:
    """Put the values back. It can be killed at any point, and run again."""
    backups = open_backups(choices.backup, name) if choices.backup else []
    if not backups:
        require_model(database, name)
    with Lease(database, name).held("restore", progress) as lease:
        report = routines.restore(_keeper(lease, backups, progress), backups, choices)
    remove_schema_if_unused(database)
    return report


def _keeper(lease: Lease, backups: Sequence[Backup], progress: Progress) -> routines.Keeper:
    """The live model. A backup of another kind of model, or of one that is gone, needs none."""
    database, name = lease.database, lease.model
    model = find_model(database, name) if backups else require_model(database, name)
    is_whole = bool(backups) and backups[-1].format == WHOLE_VALUES
    if model and model.definition.ingested:
        raise InputError(
            f"Model {name!r} was ingested, so it took no values from the graph. "
            f"To get them as a file: {command('series', name, '-o', 'values.csv')}"
        )
    if model:
        keeper = keeper_of(database, model, progress, lease)
        if not backups or is_whole != model.definition.pack:
            return keeper
        if census := keeper.census():
            earlier = "That backup is of an earlier model of that name. Use it afterwards."
            raise InputError(f"{only_copy(keeper.about, census)}\n{earlier}")
    if is_whole:
        return RegionCompactor(database, name, None, progress, lease)
    return SeriesKeeper(
        PackedGround(database, name, 0, definition_of(backups[-1]), progress, lease)
    )
