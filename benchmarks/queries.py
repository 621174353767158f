"""The helpers beside plain queries on source properties, on the planted graph."""

import argparse
import time
from pathlib import Path
from statistics import median

import neo4j

import wavecut_cypher
import wavecut_neo4j
from benchmarks.database import planted_server, running
from benchmarks.table import print_header, print_row

_REGIONS = 700
_PARAMETERS = {"model": "m", "property": "v", "index": None, "regions": _REGIONS}
_PARAMETERS |= {"low": 1, "high": 100, "limit": 10, "key": 12_345}
_ONE_NODE = "MATCH (n:Point {k: $key})"
_BY_REGION = "MATCH (n:Point)-[:WAVECUT_IN]->(leaf)"
_PLAIN = {
    "summary": "MATCH (n:Point) RETURN count(n.v), avg(n.v), stDev(n.v), min(n.v), max(n.v)",
    "regions": f"{_BY_REGION} RETURN leaf.id, count(n), avg(n.v), min(n.v), max(n.v)",
    "count_between": "MATCH (n:Point) WHERE $low <= n.v <= $high RETURN count(n)",
    "value": f"{_ONE_NODE} RETURN n.v",
    "inverse": f"{_ONE_NODE} RETURN n.v",
    "values": "MATCH (n:Point) RETURN n.k, n.v",
    "outliers": f"{_BY_REGION} RETURN n, n.v ORDER BY abs(n.v - leaf.mean_v) DESC LIMIT $limit",
}
# Each query is warmed up for about this long, and then timed for about this long.
_SECONDS, _LEAST_RUNS = 4, 2


def helper_query(name: str) -> str:
    helper = wavecut_cypher.load(name)
    if helper.per_node:
        return f"{_ONE_NODE} {helper.cypher} RETURN value"
    if name == "values":
        return f"CALL () {{ {helper.cypher} }} RETURN node.k, value"
    return helper.cypher


def milliseconds(session: neo4j.Session, query: str) -> float:
    """The median time to run a query and receive all of its rows."""
    for _ in ("warm-up", "timed"):
        times: list[float] = []
        while sum(times) < _SECONDS or len(times) < _LEAST_RUNS:
            started = time.perf_counter()
            if not sum(1 for _ in session.run(query, _PARAMETERS)):
                raise AssertionError(f"no rows from {query}")
            times.append(time.perf_counter() - started)
    return 1000 * median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="unused: the graph is generated")
    parser.add_argument("--nodes", type=int, default=1_000_000)
    nodes = parser.parse_args().nodes
    with planted_server(nodes) as server, running(server) as driver:
        wavecut_neo4j.connect(driver).sync("m", label="Point", properties="v", regions=_REGIONS)
        print_header(f"Queries on {nodes:,} nodes", "helper", "plain, ms", "helper, ms", "ratio")
        with driver.session(fetch_size=-1) as session:
            for name, plain_query in _PLAIN.items():
                plain, ours = (milliseconds(session, q) for q in (plain_query, helper_query(name)))
                faster = ours < plain
                ratio = f"{plain / ours:.1f}x faster" if faster else f"{ours / plain:.2f}x slower"
                print_row(f"`{name}`", f"{plain:,.2f}", f"{ours:,.2f}", ratio)


if __name__ == "__main__":
    main()
