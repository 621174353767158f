"""`sync`, `refresh` and `fit`, for whichever product a definition asks for."""

from collections.abc import Callable

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition, check_name
from wavecut_neo4j._jobs.products import guard_against, origin_of, product_of
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.preview import fit_in_memory
from wavecut_neo4j._regions.view import FitView
from wavecut_neo4j._reports.jobs import SyncReport
from wavecut_neo4j._upgrade.leftovers import upgrade_leftovers
from wavecut_neo4j._upgrade.models import upgrade_model, upgraded_model


def sync_model(
    database: Database, name: str, definition: Definition, choices: SyncChoices, progress: Progress
) -> SyncReport:
    if not choices.dry_run:
        upgrade_model(database, name, progress)
        upgrade_leftovers(database, name, definition, progress)
    guard = guard_against(database, definition, choices, progress)
    return product_of(database, definition, progress).sync(name, definition, choices, guard)


def refresh_model(
    database: Database, name: str, scheduler: str | None, progress: Progress
) -> SyncReport:
    model = upgraded_model(database, name, progress)
    guard = guard_against(database, model.definition, SyncChoices(), progress)
    return product_of(database, model.definition, progress).refresh(model, scheduler, guard)


def fit_without_writing(
    database: Database, definition: Definition, progress: Progress
) -> tuple[FitView, Callable[[str], SyncReport]]:
    """Returns a view of the fit, and a function that writes it under a name."""
    guard = guard_against(database, definition, SyncChoices(), progress)
    view, write = fit_in_memory(origin_of(database, definition, progress), definition, guard)

    def upgrade_and_write(name: str) -> SyncReport:
        check_name("The model", name)
        upgrade_model(database, name, progress)
        return write(name)

    return view, upgrade_and_write
