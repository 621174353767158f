"""Where the steps on each part of a graph run: here, here one at a time, or on a Dask cluster."""

from wavecut_neo4j._sync.workers.local import Here, OneAtATime, Site, Step, Workers

__all__ = ["Here", "OneAtATime", "Site", "Step", "Workers"]
