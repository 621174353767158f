"""Where the steps on each part of a graph run: here, here one at a time, or on a Dask cluster."""

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._sync.workers.cluster import Cluster
from wavecut_neo4j._sync.workers.local import Here, OneAtATime, Site, Step, Workers

__all__ = ["Cluster", "Here", "Site", "Step", "Workers", "workers_for"]


def workers_for(
    database: Database, definition: Definition, scheduler: str | None, progress: Progress
) -> Workers:
    """The workers that a definition and a scheduler's address, or none, call for."""
    if definition.partition_by is None:
        if scheduler:
            raise InputError("--scheduler needs a model with --partition-by, to divide the work.")
        return Here(database, progress)
    return Cluster(scheduler, database, progress) if scheduler else OneAtATime(database, progress)
