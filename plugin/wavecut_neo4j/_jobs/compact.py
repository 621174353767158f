"""`compact`: back up the source values, then remove those that the model gives back."""

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.dependents import note_other_models
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import CompactChoices
from wavecut_neo4j._jobs.products import product_of
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reports.jobs import CompactReport
from wavecut_neo4j._upgrade.models import upgraded_model


def compact(
    database: Database, name: str, choices: CompactChoices, progress: Progress
) -> CompactReport:
    """It can be killed at any point, and run again."""
    model = upgraded_model(database, name, progress)
    report = product_of(database, model.definition, progress).compact(name, choices)
    if report.removed and not model.compacted:
        note_other_models(database, model, progress)
    return report


def check_compactable(
    database: Database, name: str, choices: CompactChoices, progress: Progress
) -> StoredModel:
    """Raise if the model cannot be compacted, before the user is asked."""
    model = upgraded_model(database, name, progress)
    product_of(database, model.definition, progress).check_compactable(model, choices)
    return model
