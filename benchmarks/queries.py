"""The helpers and server functions beside queries on source properties, on the planted graph."""

import argparse
from pathlib import Path

import neo4j

import wavecut_cypher
import wavecut_neo4j
from benchmarks.database import planted_server, running
from benchmarks.table import print_header, print_row
from benchmarks.timing import in_turns, milliseconds

_REGIONS = 700
_PARAMETERS = {"model": "m", "property": "v", "index": None, "regions": _REGIONS}
_PARAMETERS |= {"low": 1, "high": 100, "key": 12_345}
_ONE_NODE = "MATCH (n:Point {k: $key})"
_BY_REGION = "MATCH (leaf:WavecutLeaf) CALL (leaf) { MATCH (leaf)<-[:WAVECUT_IN]-(n) RETURN"
# The quickest plain forms found. Each ends in a column named x.
_PLAIN = {
    "summary": "MATCH (n:Point) "
    "RETURN avg(n.v) AS a, stDev(n.v) AS b, min(n.v) AS c, max(n.v) AS x",
    "regions": f"{_BY_REGION} avg(n.v) AS a, min(n.v) AS b, max(n.v) AS x }} "
    "RETURN leaf.id AS id, a, b, x",
    "count_between": "MATCH (n:Point) WHERE $low <= n.v <= $high RETURN count(n) AS x",
    "value": f"{_ONE_NODE} RETURN n.v AS x",
    "inverse": f"{_ONE_NODE} RETURN n.v AS x",
    "values": "MATCH (n:Point) RETURN n.k AS k, n.v AS x",
}


def helper_query(model: wavecut_neo4j.Model, name: str) -> tuple[str, str]:
    """The helper as a statement, and its last column."""
    helper = wavecut_cypher.load(name)
    if helper.per_node:
        return f"{_ONE_NODE} {helper.cypher} RETURN value", "value"
    if name == "values":
        return f"CALL () {{ {model.helper(name)} }} RETURN node.k AS k, value", "value"
    return helper.cypher, helper.columns[-1]


def compare(session: neo4j.Session, model: wavecut_neo4j.Model, name: str) -> list[str]:
    """Time both queries with their rows only counted on the server, and then with them sent."""
    queries = [(_PLAIN[name], "x"), helper_query(model, name)]
    counted = [
        milliseconds(session, f"CALL () {{ {query} }} RETURN count({column})", _PARAMETERS)
        for query, column in queries
    ]
    sent = [
        milliseconds(session, query, _PARAMETERS, warm_up=name != "values") for query, _ in queries
    ]
    cells = []
    for plain, ours in (counted, sent):
        ratio = f"{plain / ours:.1f}x faster" if ours < plain else f"{ours / plain:.2f}x slower"
        cells += [f"{ours:,.1f} / {plain:,.1f}", ratio]
    return cells


def compare_function(session: neo4j.Session) -> None:
    """`wavecut.value` beside the pasted helper and the plain property, on the server."""
    pasted = wavecut_cypher.load("value").cypher
    forms = [
        "RETURN avg(wavecut.value(n, $model))",
        f"{pasted} RETURN avg(value)",
        "RETURN avg(n.v)",
    ]
    print_header("One value, ms", "nodes", "`wavecut.value`", "pasted helper", "plain property")
    for nodes, match in (("all", "MATCH (n:Point)"), ("one", _ONE_NODE)):
        times = in_turns(session, [f"{match} {form}" for form in forms], _PARAMETERS)
        print_row(nodes, *(f"{time:,.2f}" for time in times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="unused: the graph is generated")
    parser.add_argument("--nodes", type=int, default=1_000_000)
    nodes = parser.parse_args().nodes
    with planted_server(nodes) as server, running(server) as driver:
        client = wavecut_neo4j.connect(driver)
        # The plain query for `regions` needs the links. No helper reads them.
        client.sync("m", label="Point", properties="v", regions=_REGIONS, attach=True)
        columns = ("helper", "rows counted, ms", "", "rows sent, ms", "")
        print_header(f"Queries on {nodes:,} nodes: helper / plain", *columns)
        with driver.session() as session:
            for name in _PLAIN:
                print_row(f"`{name}`", *compare(session, client.model("m"), name))
            compare_function(session)


if __name__ == "__main__":
    main()
