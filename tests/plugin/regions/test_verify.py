import json

import pytest

from tests.graphs import grid_edges, quadrants


@pytest.fixture
def modelled(graph):
    series = quadrants(6, length=3)
    series[4, 1] = float("nan")
    graph.create(grid_edges(6), v=quadrants(6), w=series)
    graph.sync(properties=["v", "w"], regions=4, max_error={"w": 0.1})
    return graph


@pytest.mark.parametrize("key", ["k", None])
def test_a_fresh_model_matches_and_nothing_is_written(any_graph, key):
    any_graph.create_grid(4)
    any_graph.sync(key=key, regions=3)
    before = any_graph.snapshot()
    assert any_graph.client.verify("m").ok
    assert any_graph.snapshot() == before


def test_nodes_and_edges(modelled):
    modelled.run("MATCH (a {k: 0})-[r:NEXT]->({k: 1}), (b {k: 2}) DELETE r CREATE (a)-[:NEXT]->(b)")
    report = modelled.client.verify("m")
    assert (report.edges_changed, report.edge_gain, report.damage) == (True, 0, [])
    modelled.run("CREATE (:Cell {k: 99, v: 1})")
    modelled.run("MATCH (n:Cell) WHERE n.k IN [7, 8] DETACH DELETE n")
    report = modelled.client.verify("m")
    assert (report.added_examples, report.removed_nodes, report.damage) == ([99], 2, [])
    modelled.run("MATCH (n:Cell) DETACH DELETE n")
    assert modelled.client.verify("m").removed_nodes == 36


def test_values_outside_their_bounds_come_worst_first(modelled, cli):
    [inside] = modelled.client.model("m").query("value", {"property": "v"}, key=1)["value"]
    modelled.run("MATCH (n:Cell {k: 1}) SET n.v = $inside", inside=inside)
    assert cli("verify", "m").code == 0
    modelled.run("MATCH (n:Cell {k: 1}) SET n.v = n.v + 50")
    modelled.run("MATCH (n:Cell {k: 2}) SET n.w = n.w[..2] + [n.w[2] + 0.25]")
    modelled.run("MATCH (n:Cell {k: 3}) REMOVE n.v")
    result = cli("verify", "m", "--json")
    assert result.code == 3
    worst = [(w["node"], w["property"], w["index"]) for w in json.loads(result.out)["worst"]]
    assert worst == [(3, "v", None), (1, "v", None), (2, "w", 2)]
    assert "outside their bounds: 3" in cli("verify", "m").out
    modelled.run("MATCH (n:Cell {k: 3}) SET n.v = 'text'")
    assert "k 3" in modelled.client.verify("m").unreadable


@pytest.mark.parametrize(
    ("match", "harm", "finding"),
    [
        ("(x:WavecutLeaf)", "SET x.mean_v = x.mean_v + 1e-6", "have been changed"),
        ("(x:WavecutLeaf)", "DETACH DELETE x", "is gone"),
        ("(x:WavecutLeaf)", "REMOVE x:WavecutLeaf", "wrong children or label"),
        ("()-[x:WAVECUT_CHILD]->()", "SET x.sign = -x.sign", "wrong children"),
        ("()-[x:WAVECUT_ROOT]->()", "DELETE x", "its root"),
        ("()-[x:WAVECUT_CUT]->()", "DELETE x", "1 cut edges"),
        ("()-[x:WAVECUT_BORDERS]->()", "SET x.edges = 99", "1 borders"),
        ("()-[x:WAVECUT_CUT]->()", "SET x.source = 99", "1 cut edges"),
        ("(x:WavecutMembers)", "CREATE (y:WavecutMembers) SET y = properties(x)", "doubled"),
        ("(x:WavecutMembers)", "DELETE x", "pages of its members"),
        (
            "(x:WavecutMembers)",
            "SET x.leaves = x.leaves[1..] + x.leaves[0]",
            "pages of its members",
        ),
        ("(x:WavecutMembers)", "REMOVE x.rows_down_w", "details"),
    ],
)
def test_damage(modelled, match, harm, finding):
    modelled.run(f"MATCH {match} WITH * LIMIT 1 {harm}")
    report = modelled.client.verify("m")
    assert not report.ok
    assert finding in " ".join(report.damage)
