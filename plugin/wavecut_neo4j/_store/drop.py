"""Removing a model, and with the last one every trace of wavecut."""

from wavecut_neo4j._database import Database
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store.compaction import refuse_only_copies
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import find_model, no_such_model
from wavecut_neo4j._store.readers import wait_for_readers
from wavecut_neo4j._store.schema import remove_schema_if_unused
from wavecut_neo4j._store.sweep import stale_builds, sweep

_OTHERWISE = "To lose them with the model, add --discard-compacted."


def check_droppable(database: Database, name: str, discard: bool, progress: Progress) -> None:
    """Refuse an unknown name, and a model that holds only copies unless told to `discard` them."""
    leased = database.read("MATCH (l:WavecutLease {model: $name}) RETURN 1", {"name": name})
    model = find_model(database, name)
    if not (model or leased or stale_builds(database, name)):
        raise no_such_model(database, name)
    if not discard:
        refuse_only_copies(database, model, progress, _OTHERWISE)


def drop(database: Database, name: str, discard: bool, progress: Progress) -> None:
    """Remove the model node first, so that no reader ever finds half a tree."""
    check_droppable(database, name, discard, progress)
    with Lease(database, name).held("drop", progress) as lease:
        check_droppable(database, name, discard, progress)
        lease.write("MATCH (model:WavecutModel {name: $model}) DETACH DELETE model")
        wait_for_readers(database, None, progress)
        sweep(lease, progress)
    remove_schema_if_unused(database)
