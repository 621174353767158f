"""`expire`: remove a packed model's oldest steps."""

from contextlib import nullcontext
from typing import Any

from wavecut_neo4j._catalog.findings import remove_findings
from wavecut_neo4j._catalog.jar import refuse_old_jar
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel, require_model
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reports.jobs import ExpireReport
from wavecut_neo4j._series import ingestion
from wavecut_neo4j._series.update import Update
from wavecut_neo4j._time.axis import Length, epoch_millis, last_steps, time_text


def expire(
    database: Database,
    name: str,
    before: Any,
    keep: Length | None,
    dry_run: bool,
    progress: Progress,
) -> ExpireReport:
    """Readers see all of it or nothing, and so does a rerun after a kill."""
    _first_to_stay(require_model(database, name), before, keep)
    refuse_old_jar(database, "`expire`")
    with (
        nullcontext()
        if dry_run
        else Lease(database, name).held("expire", progress, patient=True) as lease
    ):
        model = require_model(database, name)
        stop, time = _first_to_stay(model, before, keep)
        update = Update(database, model, model.definition, SyncChoices(), lease, progress)
        if not model.definition.ingested:
            update.sync()
        stores = update.ground.stores
        is_moved = any(
            store.series.first < min(stop, store.series.sealed) for store in stores.values()
        )
        removed = ingestion.expire(update.ground, stop, update.network) if is_moved else 0
        if is_moved:
            update.publish()
        if lease:
            remove_findings(lease, epoch_millis(time))
    outcome: Any = ("written" if is_moved else "unchanged") if lease else "dry run"
    return ExpireReport(
        name, outcome, time, removed, sum(s.series.totals.values for s in stores.values())
    )


def _first_to_stay(model: StoredModel, before: Any, keep: Length | None) -> tuple[int, str]:
    """Its step and its time."""
    if (before is None) == (keep is None):
        raise InputError("Give either --before TIME or --keep, as in --keep 365d.")
    if not (model.definition.pack and (axis := model.definition.time_axis)):
        raise InputError(
            f"Only a packed model with a time axis can expire, and {model.name!r} is none. "
            "Sync it with --pack, --start and --every."
        )
    if keep is None:
        step = int(axis.first_from(epoch_millis(before, "--before", axis.zone)))
    else:
        end = (model.first_step or 0) + max(
            own.length or 0 for own in model.figures.properties.values()
        )
        step = last_steps(keep, axis, end, "--keep").start
    return step, time_text(axis.at(step), axis.zone)
