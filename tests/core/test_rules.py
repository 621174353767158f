"""A least size and contiguity are hard limits, and hubs do not trap the search."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import wavecut
from tests.core import graphs
from tests.core.graphs import seeded, signals
from wavecut._update import refit


def count_pieces(adjacency, labels):
    return connected_components(graphs.links(adjacency) & (labels[:, None] == labels))[0]


@settings(seeded, max_examples=100)
@given(signals(40), st.integers(1, 9), st.none() | st.integers(0, 30), st.floats(0, 1), st.data())
def test_no_region_is_below_the_least_size(signal, regions, cut_edges, share, data):
    adjacency, values = signal
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    sizes = rng.integers(0, 9, len(values))
    min_size = int(share**2 * sizes.sum())
    rules = {"regions": regions, "cut_edges": cut_edges, "min_size": min_size, "sizes": sizes}
    tree = wavecut.fit(adjacency, values, **rules)
    before = rng.integers(-1, 4, len(values))
    for fitted in (tree, refit(adjacency, values, before, **rules)):
        assert np.bincount(fitted.labels, sizes).min() >= min_size
        assert fitted.n_regions <= regions
        assert cut_edges is None or len(fitted.cut_edges) <= cut_edges
        assert graphs.is_connected_within_components(adjacency, fitted.labels)


@seeded
@given(signals(40), st.integers(0, 6))
def test_contiguous_regions_are_in_one_piece_and_others_are_counted(signal, spare):
    adjacency, values = signal
    components = connected_components(graphs.links(adjacency))[0]
    tree = wavecut.fit(adjacency, values, components + spare, contiguous=True)
    assert count_pieces(adjacency, tree.labels) == tree.n_regions <= components + spare
    free = wavecut.fit(adjacency, values, 1 + spare)
    pieces = [
        connected_components(graphs.links(adjacency)[np.ix_(inside, inside)])[0]
        for inside in free.labels == np.arange(free.n_regions)[:, None]
    ]
    assert free.scattered == sum(count > 1 for count in pieces)


def test_a_least_size_absorbs_an_outlier_and_still_gives_every_region():
    values = np.random.default_rng(0).normal(size=400)
    values[210] = 100
    assert np.bincount(wavecut.fit(graphs.grid(20), values, 8).labels).min() == 1
    sizes = np.bincount(wavecut.fit(graphs.grid(20), values, 8, min_size=25).labels)
    assert len(sizes) == 8
    assert sizes.min() >= 25


def test_a_region_that_has_shrunk_takes_nodes_from_its_neighbours():
    before = np.repeat([0, 1, 2], 10)
    sizes = np.repeat([1, 0.8, 2], 10)
    tree = refit(graphs.path(30), before * 1.0, before, 3, min_size=10, sizes=sizes)
    assert sorted(np.bincount(tree.labels)) == [9, 10, 11]
    tree = refit(graphs.path(30), before * 1.0, before, 3, min_size=15, sizes=sizes)
    assert tree.n_regions == 2
    assert "No way was found" in tree.size_rule


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"min_size": 7}, "all nodes together have 6"),
        ({"min_size": -1}, "not negative"),
        ({"sizes": [1] * 6}, "give min_size too"),
        ({"min_size": 1, "sizes": [1, np.nan, 1, 1, 1, 1]}, "6 finite numbers"),
        ({"regions": 2, "contiguous": True}, "has 3 components"),
        ({"min_size": 2, "contiguous": True}, "1 of the graph's components"),
    ],
)
def test_impossible_rules_are_refused_with_the_reason(rules, reason):
    adjacency = graphs.from_pairs([(0, 1), (1, 2), (3, 4)], 6)
    with pytest.raises(ValueError, match=reason):
        wavecut.fit(adjacency, np.arange(6.0), **{"regions": 3} | rules)


@pytest.mark.parametrize("value", ["degree", "pagerank"])
def test_among_hubs_no_setting_is_beaten_by_a_stricter_one(value):
    graph = nx.barabasi_albert_graph(600, 2, seed=1)
    scores = dict(graph.degree) if value == "degree" else nx.pagerank(graph)
    values = np.array([scores[node] for node in graph], float)
    adjacency = nx.to_scipy_sparse_array(graph)
    limits = (None, graph.number_of_edges(), 150, 400)
    # One fit in four is over 5% behind by chance, so compare means over orders and seeds.
    errors = np.empty((8, len(limits)))
    best_errors = np.empty_like(errors)
    for seed in range(len(errors)):
        order = np.random.default_rng(seed).permutation(len(values))
        reordered = adjacency[order][:, order]
        trees = [wavecut.fit(reordered, values[order], 10, limit, seed=seed) for limit in limits]
        errors[seed] = [graphs.squared_error(values[order], tree.labels) for tree in trees]
        cuts = np.array([len(tree.cut_edges) for tree in trees])
        best_errors[seed] = [errors[seed, cuts <= (limit or np.inf)].min() for limit in limits]
    assert (errors.mean(axis=0) <= 1.05 * best_errors.mean(axis=0)).all()
    assert (errors[:, 0] < 0.5 * values.var() * len(values)).all()
