"""Removing a model, and with the last one every trace of wavecut."""

from contextlib import suppress

from wavecut_neo4j._catalog.findings import remove_findings
from wavecut_neo4j._catalog.lease import Lease, is_leased
from wavecut_neo4j._catalog.models import find_model, no_such_model
from wavecut_neo4j._catalog.publish import unpublish
from wavecut_neo4j._catalog.readers import wait_for_readers
from wavecut_neo4j._catalog.schema import remove_schema_if_unused
from wavecut_neo4j._catalog.sweep import stale_builds, sweep
from wavecut_neo4j._compaction.guards import check_replaceable, keeper_of
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._series.keeper import SeriesKeeper
from wavecut_neo4j._series.neo4j.left_behind import leave_behind


def check_droppable(database: Database, name: str, discard: bool, progress: Progress) -> None:
    """Refuse an unknown name and, unless `discard`, a model with the only copy of a value."""
    model = find_model(database, name)
    if not (model or is_leased(database, name) or stale_builds(database, name)):
        raise no_such_model(database, name)
    if model and not discard:
        check_replaceable(database, model, None, SyncChoices(force=True), progress)


def drop(database: Database, name: str, discard: bool, progress: Progress) -> None:
    """Remove the model node first, so that no reader ever finds half a tree."""
    check_droppable(database, name, discard, progress)
    with Lease(database, name).held("drop", progress) as lease:
        check_droppable(database, name, discard, progress)
        _leave_marks_behind(lease, progress)
        remove_findings(lease)
        unpublish(lease)
        wait_for_readers(database, None, progress)
        sweep(lease, progress)
    remove_schema_if_unused(database)


def _leave_marks_behind(lease: Lease, progress: Progress) -> None:
    """So that the backup can still replace restored approximations."""
    model, bequest = find_model(lease.database, lease.model), None
    if model and model.backup_file:
        with suppress(WavecutError):  # A damaged model must still go.
            keeper = keeper_of(lease.database, model, progress)
            bequest = keeper.bequest() if isinstance(keeper, SeriesKeeper) else None
    if bequest:
        leave_behind(lease, bequest)
