"""Removing a model, and with the last one every trace of wavecut."""

from wavecut_neo4j._database import Database
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store.compaction import refuse_if_compacted
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import find_model, no_such_model
from wavecut_neo4j._store.readers import wait_for_readers
from wavecut_neo4j._store.schema import remove_schema_if_unused
from wavecut_neo4j._store.sweep import stale_builds, sweep


def check_droppable(database: Database, name: str) -> None:
    """Refuse a name that has neither a model nor anything that an interrupted job left."""
    leased = database.read("MATCH (l:WavecutLease {model: $name}) RETURN 1", {"name": name})
    refuse_if_compacted(model := find_model(database, name))
    if not (model or leased or stale_builds(database, name)):
        raise no_such_model(database, name)


def drop(database: Database, name: str, progress: Progress) -> None:
    """Remove the model node first, so that no reader ever finds half a tree."""
    check_droppable(database, name)
    with Lease(database, name).held("drop", progress) as lease:
        refuse_if_compacted(find_model(database, name))
        lease.write("MATCH (model:WavecutModel {name: $model}) DETACH DELETE model")
        wait_for_readers(database, None, progress)
        sweep(lease, progress)
    remove_schema_if_unused(database)
