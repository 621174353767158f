"""`upgrade`: convert a model to the present format, one way. It never removes a value."""

from wavecut_neo4j._catalog.models import (
    StoredModel,
    find_model,
    format_of,
    model_names,
    require_model,
)
from wavecut_neo4j._database import Database
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reports.jobs import UpgradeReport
from wavecut_neo4j._series.neo4j.backend import Neo4jBackend
from wavecut_neo4j._upgrade.series import upgrade_series

# From its first write on, readers of every release refuse the model, until it is converted whole.
_BEGIN = """
MATCH (model:WavecutModel {name: $model}) SET model.upgrading_from = $old SET model.format = $new
"""
_END = "MATCH (model:WavecutModel {name: $model}) REMOVE model.upgrading_from"


def upgrade_model(database: Database, name: str, progress: Progress) -> UpgradeReport | None:
    """None if there is no such model. It can be killed at any point, and run again."""
    if (model := find_model(database, name, any_format=True)) is None:
        return None
    current = format_of(model.definition)
    if not (old := model.upgrading_from):
        return UpgradeReport(name, current, current)
    backend = Neo4jBackend(database, name, progress)
    with backend.writing("upgrade", patient=True) as lease:
        model = require_model(database, name, any_format=True)
        unplaced = []
        if model.upgrading_from:  # Otherwise another job has just done it.
            lease.write(_BEGIN, {"old": old, "new": current})
            unplaced = upgrade_series(backend, lease, model)
            lease.write(_END)
    progress.note(f"Upgraded model {name!r} from format {old} to format {current}.")
    if unplaced:
        progress.note(
            f"Warning: these lists have changed since the last sync of {name!r}, so the old record "
            f"cannot say where they stand: {some_of(unplaced)}. They were left alone. The next "
            "sync compares them with the stored steps, and says what to do if they do not fit."
        )
    backend.warn_of_jar()
    return UpgradeReport(name, old, current, unplaced)


def upgraded_model(database: Database, name: str, progress: Progress) -> StoredModel:
    """The model that a job is about to write to."""
    upgrade_model(database, name, progress)
    return require_model(database, name)


def upgrade_models(database: Database, name: str | None, progress: Progress) -> list[UpgradeReport]:
    """The model of that name, or all."""
    if name is not None:
        require_model(database, name, any_format=True)
    names = model_names(database) if name is None else [name]
    return [report for one in names if (report := upgrade_model(database, one, progress))]
