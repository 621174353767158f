"""Waiting for queries that may still be reading a build that is no longer live."""

import time

from wavecut_neo4j._database import JOB_TAG, Database
from wavecut_neo4j._messages.progress import Progress

READER_WAIT_SECONDS = 30
_LONGEST_READER_MILLIS = 3_600_000

_OPEN_BEFORE = f"""
SHOW TRANSACTIONS YIELD database, startTime, metaData
WHERE database = $database AND metaData.{JOB_TAG} IS NULL
  AND datetime(startTime).epochMillis <= $moment
RETURN count(*) AS readers, min(datetime(startTime).epochMillis) AS began
"""


def is_aura(database: Database) -> bool:
    """Whether the server is one of Neo4j's hosted ones."""
    versions = database.read("CALL dbms.components() YIELD versions RETURN versions[0]")
    return ".neo4j.io" in (database.uri or "") or any("aura" in row[0].lower() for row in versions)


def is_cluster(database: Database) -> bool:
    """Whether readers may be on other members, whose transactions this one cannot list."""
    if is_aura(database):
        return True  # It does not show how it is laid out, and its larger tiers are clusters.
    [[name]] = database.read("CALL db.info() YIELD name RETURN name")
    copies = database.read(
        "SHOW DATABASES YIELD name WHERE name = $name RETURN name", {"name": name}
    )
    return len(copies) > 1


def oldest_reader(database: Database) -> int:
    """When the oldest open transaction began, or now. One of over an hour does not count."""
    name, now = database.read("CALL db.info() YIELD name RETURN name, timestamp()")[0]
    if is_cluster(database):
        return int(now - 1000 * READER_WAIT_SECONDS)
    began = database.read(_OPEN_BEFORE, {"database": name, "moment": now})[0][1]
    return int(max(now if began is None else began - 1, now - _LONGEST_READER_MILLIS))


def wait_for_readers(database: Database, moment: int | None, progress: Progress) -> bool:
    """Wait for transactions begun by `moment` (server milliseconds; now if None) to end.

    Returns False if some are still open after `READER_WAIT_SECONDS`. On a cluster none can be
    seen, so all are given that long after `moment`.
    """
    name, now = database.read("CALL db.info() YIELD name RETURN name, timestamp()")[0]
    if is_cluster(database):
        passed = 0 if moment is None else max(0, now - moment) / 1000
        with progress.step("Giving readers on other members time to end"):
            time.sleep(max(0, READER_WAIT_SECONDS - passed))
        return True
    # A job that died just before publishing left a handover time far in the future.
    moment = now if moment is None else min(moment, now + 1000)
    time.sleep(max(0, moment - now + 1) / 1000)
    deadline = time.monotonic() + READER_WAIT_SECONDS

    def any_open() -> bool:
        return bool(database.read(_OPEN_BEFORE, {"database": name, "moment": moment})[0][0])

    if any_open():
        with progress.step("Waiting for readers of the old build"):
            while any_open():
                if time.monotonic() > deadline:
                    return False
                time.sleep(0.2)
    return True
