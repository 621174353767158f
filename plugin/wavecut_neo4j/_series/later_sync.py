"""A later sync of a packed model: new nodes join, and the store takes in what is new or changed."""

from contextlib import nullcontext
from dataclasses import replace

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel, require_model
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._reports.jobs import SyncReport
from wavecut_neo4j._series.update import Update

_SELECTION = ("relationships", "link", "near", "where", "weight")


def continues(model: StoredModel | None, definition: Definition) -> bool:
    """Whether a sync with this definition adds to the model, rather than replacing it."""
    if model is None or not model.definition.pack:
        return False
    stored, wanted = model.definition, _resolved(model, definition)
    if stored.ingested:
        # Its nodes and edges may be chosen anew, as its values are in no property.
        wanted = replace(wanted, **{name: getattr(stored, name) for name in _SELECTION})
    elif stored.is_listed and not (model.first_step or 0):
        # For lists, the time axis only names positions. It may be added or corrected at any time.
        wanted = replace(wanted, start=stored.start, every=stored.every, zone=stored.zone)
    return wanted == stored


def _resolved(model: StoredModel, definition: Definition) -> Definition:
    """With what the first sync found out, where the definition leaves that open."""
    stored = model.definition
    if definition.readings:
        start = definition.start or stored.start
        definition = replace(definition, start=start, time_type=stored.time_type)
    return replace(definition, key=definition.key or stored.key)


def later_sync(
    database: Database, name: str, definition: Definition, choices: SyncChoices, progress: Progress
) -> SyncReport:
    """Take in the new, late and corrected steps. It can be killed at any point, and run again."""
    stopwatch = Stopwatch()
    held = nullcontext() if choices.dry_run else Lease(database, name).held("sync", progress)
    with held as lease:
        model = require_model(database, name)
        if not continues(model, definition):
            raise ModelBusyError(f"Another job has just changed model {name!r}. Run this again.")
        with stopwatch("pull"):
            update = Update(database, model, _resolved(model, definition), choices, lease, progress)
        with stopwatch("write" if lease else "encode"):
            intake = update.sync()
    result = update.result()
    return SyncReport(
        name,
        ("written" if update.is_written else "unchanged") if lease else "dry run",
        result.definition,
        result.figures,
        stopwatch.seconds,
        sealed_steps=intake.sealed,
        waiting_steps=intake.waiting,
        amended_values=intake.amended,
    )
