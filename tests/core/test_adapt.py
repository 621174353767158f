"""NetworkX graphs and DataFrames give the tree that their arrays give."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import wavecut


@pytest.fixture(scope="module")
def graph():
    graph = nx.grid_2d_graph(6, 5)
    rng = np.random.default_rng(0)
    for (row, column), attributes in graph.nodes(data=True):
        attributes.update(v=4.0 * (row > 2) + rng.normal(), series=[column, rng.normal()])
    for *_, attributes in graph.edges(data=True):
        attributes["weight"] = rng.uniform(0.1, 2)
    graph.nodes[0, 0].clear()
    return graph


def attribute(graph, name, gap=np.nan):
    return np.array([value for _, value in graph.nodes(data=name, default=gap)])


def expected(graph, values):
    return wavecut.fit(nx.to_scipy_sparse_array(graph), values, regions=5).reconstruct()


def test_networkx(graph):
    v = attribute(graph, "v")
    series = attribute(graph, "series", [np.nan] * 2)
    by_node = dict(reversed(nx.get_node_attributes(graph, "v").items()))
    cases = [("v", v), (v, v), (by_node, v), (pd.Series(by_node), v), ("series", series)]
    for given, values in [*cases, (["v", "series"], np.column_stack([v, series]))]:
        fitted = wavecut.fit(graph, given, regions=5).reconstruct()
        np.testing.assert_allclose(fitted, expected(graph, values), strict=True)


@pytest.mark.parametrize("keys", [[f"{k:03}" for k in range(30)], list(range(129, 99, -1))])
def test_data_frames(graph, keys):
    v = attribute(graph, "v")
    edges = nx.to_pandas_edgelist(nx.relabel_nodes(graph, dict(zip(graph, keys, strict=True))))
    nodes = pd.DataFrame({"id": keys, "v": pd.array(v, dtype="Float64")})
    for given in (nodes, nodes.set_index("id"), nodes.set_index("id")["v"]):
        fitted = wavecut.fit(edges[["weight", "target", "source"]], given, regions=5).reconstruct()
        np.testing.assert_allclose(fitted, expected(graph, v), strict=True)


@pytest.mark.parametrize(
    ("adjacency", "values", "message"),
    [
        (nx.path_graph(2), "speed", "no node has a value under the attribute 'speed'"),
        (nx.path_graph(2), {0: [1], 1: [1, 2]}, "differ in length"),
        (nx.path_graph(2), pd.Series({"a": 1}), "set_index"),
        (pd.DataFrame([["a", "z"]]), pd.Series({"a": 1, "b": 2}), "node 'z'"),
        (pd.DataFrame([["a", "a"]]), pd.Series([1, 2], ["a", "a"]), "key 'a' is on several"),
        (pd.DataFrame([[0, 1]]), pd.DataFrame({"v": [1, 2], "name": ["a", "b"]}), "'name'"),
        (pd.DataFrame([[0, 1]]), [1, 2], "indexed by those keys"),
    ],
)
def test_bad_input_names_its_cause(adjacency, values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        wavecut.fit(adjacency, values)


def test_a_notebook_sees_the_strongest_splits():
    shown = wavecut.fit(nx.path_graph(4), [0, 0, 0, 8], regions=2)._repr_html_()
    assert "regions=2" in shown
    assert "<td>48</td><td>100.0%</td>" in shown
