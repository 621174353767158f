"""Measuring how much a real store grows."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import neo4j

from benchmarks.database import running, server_in

_KINDS = ("nodestore", "relationshipstore", "relationshipgroupstore", "propertystore")
_EAGER_CHECKPOINTS = {"db.checkpoint.interval.time": "1s", "db.checkpoint.iops.limit": "-1"}


def record_bytes(home: Path) -> int:
    """Index files grow in large steps, and are left out."""
    files = home.glob("*/data/databases/neo4j/neostore.*")
    records = (file for file in files if file.name.split(".")[1] in _KINDS)
    return sum(file.stat().st_size for file in records if file.suffix != ".id")


class Store:
    """A running server with a new store. Freed records are reused, so nothing may be deleted."""

    def __init__(self, home: Path, driver: neo4j.Driver):
        self.driver = driver
        self._home = home
        self._bytes = 0

    def growth(self) -> int:
        """The bytes that the record files have gained since the last call."""
        # A checkpoint that was under way may have missed the last writes, so wait for two.
        for _ in range(2):
            before = self._checkpoints()
            self.driver.execute_query("MERGE (n:Tick) SET n.at = timestamp()")
            while self._checkpoints() == before:
                time.sleep(0.1)
        before = self._bytes
        self._bytes = record_bytes(self._home)
        return self._bytes - before

    def _checkpoints(self) -> list[tuple[Path, int]]:
        files = self._home.glob("*/data/transactions/neo4j/checkpoint.*")
        return sorted((file, file.stat().st_mtime_ns) for file in files)


@contextmanager
def new_store() -> Iterator[Store]:
    with (
        tempfile.TemporaryDirectory() as folder,
        running(server_in(Path(folder), _EAGER_CHECKPOINTS)) as driver,
    ):
        yield Store(Path(folder), driver)
