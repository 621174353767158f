"""A model with no `--relationship` keeps to the types that it first found, and names any other."""

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import find_model, record_found_types
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.guards import with_testable_where
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.joining_types import new_joining_types, new_types_warning
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._tree.pages import MemberPages


def review_found_types(
    database: Database, name: str, definition: Definition, dry_run: bool, progress: Progress
) -> None:
    """After a job with this definition: warn of new types, or record the first ones.

    A new build records its own. This is for a model that had no edges, or is from an earlier
    release, and that the job left as it was or changed in place.
    """
    if not definition.finds_types or not (model := find_model(database, name)):
        return
    selection = with_testable_where(database, definition, MemberPages.of(model))
    new_types = new_joining_types(database, selection, OWN_NAMES)
    if definition.found_types and new_types:
        flags = [f"--relationship={kind}" for kind in (*definition.found_types, *new_types)]
        progress.note(new_types_warning(definition, new_types, command("sync", name, *flags)))
    first_types = definition.found_types or new_types
    if first_types and not model.definition.found_types and not dry_run:
        with Lease(database, name).held("sync", progress, patient=True) as lease:
            lease.transact(lambda run: record_found_types(run, model, first_types))
