"""Real Neo4j servers for the benchmarks, in homes of their own under `.cache`."""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import neo4j
import numpy as np

from benchmarks.datasets import Dataset
from benchmarks.synthetic import planted
from wavecut_neo4j._server import LocalServer

CACHE = Path(__file__).resolve().parents[1] / ".cache"
PLANTED_MODEL = ("m", "--label", "Point", "--relationship", "LINK", "--property", "v")
_SETTINGS = {
    "server.memory.pagecache.size": "2g",
    "db.store.files.preallocate": "false",  # or a file would outgrow its records
    "dbms.security.procedures.unrestricted": "gds.*",
}


def server_in(home: Path, settings: Mapping[str, str] = {}) -> LocalServer:
    settings = {**_SETTINGS, **settings}
    return LocalServer("5.26", home=home, jars=CACHE / "jars", heap="4g", settings=settings)


@contextmanager
def running(server: LocalServer) -> Iterator[neo4j.Driver]:
    """Start the server, and stop it afterwards, which writes its store out."""
    endpoint = server.start()
    try:
        auth = (endpoint.username, endpoint.password)
        with neo4j.GraphDatabase.driver(
            endpoint.uri, auth=auth, notifications_min_severity="OFF"
        ) as driver:
            yield driver
    finally:
        server.stop()


def environment(server: LocalServer) -> dict[str, str]:
    """The variables that point a child process at the running server."""
    endpoint = server.start()
    return {"NEO4J_URI": endpoint.uri, "NEO4J_PASSWORD": endpoint.password}


def create_graph(driver: neo4j.Driver, dataset: Dataset, label: str) -> None:
    """Create nodes keyed by `k`, and `LINK` relationships, with no values yet."""
    driver.execute_query(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.k IS UNIQUE")
    ids = []
    for start in range(0, len(dataset.values), 50_000):
        ids += driver.execute_query(
            f"UNWIND range($start, $stop - 1) AS k CREATE (n:{label} {{k: k}}) "
            "RETURN collect(id(n))",
            start=start,
            stop=min(start + 50_000, len(dataset.values)),
        ).records[0][0]
    ends = np.array(ids)[dataset.edges]
    for start in range(0, len(ends), 50_000):
        driver.execute_query(
            "UNWIND $pairs AS pair MATCH (a) WHERE id(a) = pair[0] MATCH (b) WHERE id(b) = pair[1] "
            "CREATE (a)-[:LINK]->(b)",
            pairs=ends[start : start + 50_000].tolist(),
        )


def set_values(
    driver: neo4j.Driver, label: str, name: str, values: np.ndarray, appending: bool = False
) -> None:
    """Give node `k` the property `name`, from row `k` of `values`."""
    before = f"coalesce(n.{name}, []) + " if appending else ""
    batch = max(1, 50_000 * len(values) // values.size)
    for start in range(0, len(values), batch):
        driver.execute_query(
            f"UNWIND range(0, size($rows) - 1) AS i MATCH (n:{label} {{k: $start + i}}) "
            f"USING INDEX n:{label}(k) SET n.{name} = {before}$rows[i]",
            start=start,
            rows=values[start : start + batch].tolist(),
        )


def load_planted(driver: neo4j.Driver, n: int) -> None:
    dataset = planted(n)
    create_graph(driver, dataset, "Point")
    set_values(driver, "Point", "v", dataset.values)


@contextmanager
def planted_server(n: int) -> Iterator[LocalServer]:
    """A stopped server with a fresh copy of the planted graph: `Point` nodes with `v`."""
    original = CACHE / f"planted-{n}"
    if not (original / "ready").exists():
        print(f"Loading the planted graph into {original}", file=sys.stderr)
        shutil.rmtree(original, ignore_errors=True)
        with running(server_in(original)) as driver:
            load_planted(driver, n)
        (original / "ready").touch()
    with tempfile.TemporaryDirectory() as folder:
        yield server_in(shutil.copytree(original, Path(folder, "home")))
