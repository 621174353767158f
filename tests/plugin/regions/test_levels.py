"""Levels of a stored tree, predictions and pooled means, in Cypher and in the reports."""

import csv
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from neo4j.exceptions import ClientError

import wavecut_cypher
from tests.graphs import grid_edges, quadrants
from wavecut_neo4j import InputError, WavecutError

CELLS = {"label": "Cell", "properties": "v", "key": "k"}


def path(n):
    return [(k, k + 1) for k in range(n - 1)]


def test_a_deep_tree_is_read_in_few_steps(any_graph):
    graph = any_graph
    graph.create([(0, k) for k in range(1, 400)], v=np.random.default_rng(0).normal(size=400))
    fit = graph.client.fit(**CELLS, regions=400)
    assert fit.write("m").figures.depth == 399
    for regions in (1, 2, 150, 399, None):
        pruned = fit.tree.prune(regions or 400)
        expected = pruned.leaves[pruned.labels][np.argsort(fit.to_frame()["node"])].tolist()
        assert [row["region"]["id"] for row in graph.helper("region", regions=regions)] == expected
        assert graph.each("wavecut.region(n, 'm', $regions).id", regions=regions) == expected

    def hits(plan):
        return plan["dbHits"] + sum(map(hits, plan.get("children", [])))

    inverse = f"MATCH (n:Cell {{k: 0}}) WITH n LIMIT 1 {wavecut_cypher.load('inverse').cypher}"
    with graph.driver.session() as session:
        costs = [
            hits(session.run(f"PROFILE {inverse} RETURN value", given).consume().profile)
            for given in ({"model": "m", "property": "v", "regions": r} for r in (400, 2, 150))
        ]
    assert max(costs) - costs[0] < 150
    assert graph.client.verify("m").ok


def test_borders_at_a_resolution_have_the_jump_and_the_step(graph):
    graph.create(path(40), v=np.arange(40.0))
    graph.sync(regions=4)
    model = graph.client.model("m")
    leaves = model.borders()
    assert leaves["jump"].tolist() == pytest.approx([10] * 3, abs=1.5)
    assert leaves["step"].tolist() == [1] * 3
    numbers = model.regions().set_index("id")["number"]
    assert leaves["number"].tolist() == numbers[leaves["region"]].tolist()
    assert leaves["neighbour_number"].tolist() == numbers[leaves["neighbour"]].tolist()
    halves = {"region": 1, "neighbour": 2, "edges": 1, "jump": 20, "step": 1}
    halves |= {"number": None, "neighbour_number": None}
    assert graph.run("CALL wavecut.borders('m', {regions: 2})") == [halves]
    assert len(model.borders(regions=1)) == 0


def test_a_step_counts_only_the_edges_that_have_both_values(graph):
    edges = [(0, 1), (1, 2), (0, 3), (0, 4), (1, 4), (2, 5), (3, 4), (4, 5)]
    graph.create(edges, v=[10.0, None, 12.0, 0.0, 0.0, 3.0])
    graph.sync(regions=4)
    assert graph.client.model("m").borders(regions=2)["step"].tolist() == [pytest.approx(29 / 3)]


def test_a_clients_tree_transforms_by_key(graph):
    graph.create(path(4), v=[1.0, 1.0, 9.0, 9.0])
    fit = graph.client.fit(**CELLS, regions=2)
    means = fit.tree.inverse_transform(fit.tree.transform(pd.Series({3: 8, 0: 1, 2: 6, 1: 3})))
    assert means[np.argsort(fit.to_frame()["node"])].tolist() == [2, 2, 7, 7]


@pytest.mark.parametrize("partition_by", [None, "half"])
def test_each_level_of_a_sync_and_of_a_refresh_is_connected(graph, partition_by):
    graph.create(path(24), v=np.repeat([0.0, 10, 1, 11, 2, 12], 4), half=np.arange(24) // 12)
    graph.sync(regions=6, partition_by=partition_by)
    for _ in range(2):
        for regions in range(1, 7):
            ids = graph.each("wavecut.region(n, 'm', $regions).id", regions=regions)
            assert np.count_nonzero(np.diff(ids)) == regions - 1
        graph.run("MATCH (n:Cell {k: 4}) SET n.v = 0.0")
        graph.client.refresh("m")


def test_a_node_with_no_value_is_predicted(graph):
    nan = float("nan")
    lists = [[1.0, nan], None, [1.0, nan], [7.0, 4.0], [7.0, 6.0]]
    graph.create(path(5), v=[1.0, None, 2.0, 8.0, 9.0], w=lists, u=[None, None, None, 3.0, 4.0])
    graph.sync(properties=["v", "w", "u"], regions=2)
    graph.run("CREATE (:Cell {k: 5})")
    expected = {"v": [1.5] * 3 + [8.5] * 2, "w": [[1, 5]] * 3 + [[7, 5]] * 2, "u": [3.5] * 5}
    for name, values in expected.items():
        assert [row["value"] for row in graph.helper("predict", property=name)] == [*values, None]
        assert graph.each("wavecut.predict(n, 'm', $name)", name=name) == [*values, None]
    assert graph.each("wavecut.value(n, 'm', 'v')")[1] is None
    with pytest.raises(ClientError, match="no property `typo`"):
        graph.helper("predict", property="typo")


@pytest.mark.parametrize("partition_by", [None, "half"])
def test_node_weights_pool_rates(graph, cli, partition_by):
    rates, people = [1.0, 20.0, 50.0, 52.0, None], [1000, 1, 500, 500, None]
    graph.create(path(5), v=rates, people=people, half=[0, 0, 1, 1, 1])
    graph.sync(regions=2, node_weight="people", partition_by=partition_by)
    pooled = 1020 / 1001
    assert graph.each("wavecut.value(n, 'm')")[:4] == pytest.approx([pooled, pooled, 51, 51])
    squares = 1000 * (pooled - 1) ** 2 + (20 - pooled) ** 2 + 1000
    assert graph.client.model("m").figures.properties["v"].rmse ** 2 == pytest.approx(
        squares / 2001
    )
    assert graph.client.verify("m").ok
    graph.run("MATCH (n:Cell {k: 1}) SET n.people = 1000")
    assert graph.client.verify("m").reweighted_regions == 1
    graph.client.refresh("m")
    assert graph.each("wavecut.value(n, 'm')")[0] == 10.5
    graph.run("MATCH (n:Cell {k: 1}) REMOVE n.people")
    with pytest.raises(InputError, match=r"\(--node-weight\) of the Cell node with k 1 is missing"):
        graph.client.refresh("m")
    assert graph.client.verify("m").next_step.startswith("Correct that first.")
    assert cli("sync", "m", "--node-weight", "").code == 0
    assert graph.client.model("m").definition.node_weight is None


def test_sizes_without_weights_get_a_remark(graph, cli):
    graph.create(path(4), v=[1.0, 20.0, 50.0, 52.0], people=[1000, 1, 500, 500])
    graph.sync(regions=2, min_size=900, size_by="people")
    shown = " ".join(cli("show", "m").out.split())
    assert "it is 10.5, but 1.019 pooled by 'people'. To pool, add --node-weight people" in shown


def test_a_report_names_each_error_and_remarks_on_single_nodes(graph, cli):
    graph.create(path(30), v=[100.0 * (k in (0, 29)) + k % 3 for k in range(30)])
    graph.sync(regions=3, max_error=0.1)
    shown = " ".join(cli("show", "m").out.split())
    assert "RMSE of the regions' means 0.7" in shown
    assert float(re.findall(r"RMSE of stored values (\S+)", shown)[0]) <= 0.1
    assert "2 of them have a single member. --min-size prevents that." in shown


def test_a_denoised_model_is_refreshed_by_a_sync(graph, cli):
    graph.create_grid(12, noise=2)
    assert graph.sync(denoise=True).figures.properties["v"].held_out > 0.6
    assert graph.client.refresh("m").outcome == "unchanged"
    graph.run("MATCH (n:Cell {k: 5}) SET n.v = 3.0")
    assert "denoised" in graph.client.refresh("m").full_sync_because
    assert graph.client.verify("m").ok
    cli("sync", "m", "--no-denoise")
    assert not graph.client.model("m").definition.denoise


def test_an_embedding_stays_a_vector(graph, tmp_path):
    graph.create(path(4), v=[[1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, 1.0]])
    graph.sync(regions=2)
    graph.client.model("m").export(tmp_path / "m.csv")
    rows = csv.DictReader((tmp_path / "m.csv").read_text().splitlines())
    [first] = [row for row in rows if row["k"] == "0"]
    assert json.loads(first["v"]) == json.loads(first["mean_v"]) == [1, -1]
    graph.run("MATCH (n:Cell {k: 0}) SET n.v = [1.6, -1.6]")
    [shift] = graph.sync(regions=2).shifts
    assert shift.distance == pytest.approx(0.3 * 2**0.5)


@pytest.mark.parametrize("max_error", [None, 0.001])
def test_the_outlier_of_an_embedding_is_the_furthest_vector(graph, max_error):
    graph.create(path(4), v=[[0.0, 0.0], [0.0, 0.0], [4.0, -4.0], [0.0, 0.0]])
    graph.sync(regions=1, max_error=max_error)
    [(node, value, expected, distance)] = graph.client.model("m").outliers(1).to_numpy()
    assert (node, list(expected)) == (2, [1, -1])
    assert [*value, distance] == pytest.approx([4, -4, 18**0.5], abs=0.002)
    assert graph.run("CALL wavecut.outliers('m', {limit: 1})")[0]["distance"] == distance


def test_a_list_of_text_and_a_missing_weight_are_named(graph):
    graph.create([(0, 1, 0.001), (1, 2)], v=[1.0, 2.0, 3.0], tags=[["a"], ["a", "b"], ["a", "c"]])
    with pytest.raises(InputError, match="holds the text 'a', where numbers are needed"):
        graph.sync(properties="tags")
    with pytest.raises(InputError, match="with k 1 to the Cell node with k 2 is missing"):
        graph.sync(weight="weight")


def test_a_fit_can_be_pickled(graph):
    graph.create(grid_edges(8), v=quadrants(8))
    fit = graph.client.fit(**CELLS, regions=4)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.to_frame().equals(fit.to_frame())
    assert (copy.figures, copy.tree.labels.tolist()) == (fit.figures, fit.tree.labels.tolist())
    with pytest.raises(WavecutError, match="no connection"):
        copy.write("m")
    assert fit.write("m").outcome == "written"
