"""`verify`: compare a model with the graph as it is now."""

from wavecut_neo4j._catalog.models import require_model
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.pull import refuse_idle_scheduler
from wavecut_neo4j._jobs.products import product_of
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reports.verify import VerifyReport


def verify(
    database: Database, name: str, scheduler: str | None, progress: Progress
) -> VerifyReport:
    while True:
        model = require_model(database, name)
        refuse_idle_scheduler(model.definition, scheduler)
        report = product_of(database, model.definition, progress).verify(model, scheduler)
        now = require_model(database, name)
        if report.ok or (now.version, now.compacted) == (model.version, model.compacted):
            return report
        progress.note("Another job changed the model meanwhile; starting again.")
