"""The regions respect the limits, and are good."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

import wavecut
from tests.core import graphs
from tests.core.graphs import seeded, signals
from wavecut._graph import cut_size
from wavecut._inputs import check_adjacency
from wavecut._moments import squared_error, standardise
from wavecut._search import Level, Limits, Problem, find_regions


def quadrants(side):
    row, column = np.divmod(np.arange(side**2), side)
    return 2.0 * (row < side // 2) + (column < side // 2)


@settings(seeded, max_examples=150)
@given(signals(40), st.none() | st.integers(1, 12), st.none() | st.integers(0, 30), st.booleans())
def test_limits_and_connectivity_hold(signal, regions, cut_edges, connected):
    tree = wavecut.fit(*signal, regions, cut_edges, connected=connected)
    assert set(tree.labels) == set(range(tree.n_regions))
    assert sorted(map(tuple, tree.cut_edges)) == sorted(graphs.cut_pairs(signal[0], tree.labels))
    assert regions is None or tree.n_regions <= regions
    assert cut_edges is None or len(tree.cut_edges) <= cut_edges
    assert not connected or graphs.is_connected_within_components(signal[0], tree.labels)


@settings(seeded, max_examples=15)
@given(signals(), st.integers(0, 9))
def test_a_seed_gives_one_tree(signal, seed):
    first, second = (wavecut.fit(*signal, 4, seed=seed) for _ in range(2))
    assert_array_equal(first.labels, second.labels)
    assert_array_equal(first.regions.coefficient, second.regions.coefficient)


@seeded
@given(signals(40), st.integers(1, 40))
def test_distinct_values_get_as_many_regions_as_asked_for(signal, regions):
    n = len(signal[1])
    tree = wavecut.fit(signal[0], np.random.default_rng(0).normal(size=n), regions)
    assert tree.n_regions == min(regions, n)
    assert (tree.regions.energy[tree.regions.rank > 0] > 0).all()


def test_the_error_is_close_to_that_of_brute_force():
    adjacency = graphs.grid(3)
    allowed = [
        labels
        for labels in (np.array((0, *rest)) for rest in product(range(3), repeat=8))
        if len(graphs.cut_pairs(adjacency, labels)) <= 6
        and graphs.is_connected_within_components(adjacency, labels)
    ]
    is_member = np.array(allowed)[:, :, None] == np.arange(3)
    sizes = np.maximum(is_member.sum(axis=1), 1)
    error = least = 0.0
    # The sum over only a few signals can be decided by one poor fit.
    for values in np.random.default_rng(0).normal(size=(100, 9)):
        error += graphs.squared_error(values, wavecut.fit(adjacency, values, 3, 6).labels)
        explained = ((values @ is_member) ** 2 / sizes).sum(axis=1)
        least += values @ values - explained.max()
    assert least - 1e-9 <= error <= 1.05 * least


@pytest.mark.parametrize("limits", [{"regions": 4}, {"regions": 50}, {"cut_edges": 40}, {}])
@pytest.mark.parametrize(("scale", "offset"), [(0.1, 0), (1, 1e15), (1e-200, 0), (1e100, 0)])
def test_a_piecewise_constant_signal_comes_back_exactly(limits, scale, offset):
    values = quadrants(20) * scale + offset
    tree = wavecut.fit(graphs.grid(20), values, **limits)
    assert tree.n_regions == 4
    assert_array_equal(tree.reconstruct(), values)


@pytest.mark.parametrize("side", [40, 230])  # the larger is renumbered
def test_borders_do_not_snake_through_noise(side):
    truth = quadrants(side)
    values = truth + np.random.default_rng(0).normal(scale=0.4, size=side**2)
    tree = wavecut.fit(graphs.grid(side), values, regions=8)
    assert len(tree.cut_edges) < 3 * (2 * side)
    assert np.mean((tree.reconstruct() - truth) ** 2) < 0.02


def test_an_edge_limit_is_used_up_on_a_graph_with_hubs():
    rng = np.random.default_rng(0)
    hubs = (3000 * rng.random(9000) ** 3).astype(int)
    adjacency = graphs.from_pairs(np.column_stack([np.arange(9000) % 3000, hubs]), 3000)
    tree = wavecut.fit(adjacency, rng.normal(size=3000), cut_edges=3000)
    assert 2950 <= len(tree.cut_edges) <= 3000


def test_the_cut_prefers_a_weak_edge():
    for weak in (1, 2):
        weights = np.where(np.arange(4) == weak, 0.01, 1.0)
        adjacency = sparse.diags_array(weights, offsets=1)
        tree = wavecut.fit(adjacency, [0, 0, 1, 2, 2], regions=2)
        assert tree.cut_edges.tolist() == [[weak, weak + 1]]


def test_column_weights_decide_which_column_is_served():
    values = np.array([[0, 0], [5, 0], [5, 0], [5, 1]])
    for weights, edge in (([1, 1], [0, 1]), ([1, 100], [2, 3])):
        tree = wavecut.fit(graphs.path(4), values, regions=2, column_weights=weights)
        assert tree.cut_edges.tolist() == [edge]


def test_without_connectivity_like_values_share_a_leaf():
    values = np.tile([0.0, 0.1, 5.0, 5.1], 10)
    tree = wavecut.fit(graphs.path(40), values, regions=2, connected=False)
    assert np.abs(tree.reconstruct() - values).max() == pytest.approx(0.05)


def test_thousands_of_isolated_nodes_are_grouped_by_value():
    values = np.random.default_rng(0).random(3000)
    tree = wavecut.fit(graphs.from_pairs([], 3000), values, regions=20)
    uniform_quantiser = 1 / (12 * 20**2)
    assert np.mean((tree.reconstruct() - values) ** 2) < 1.2 * uniform_quantiser


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_leaf_takes_a_piece_of_each_of_many_components(noise):
    adjacency = sparse.block_diag([graphs.path(9)] * 100)
    truth = np.tile(np.repeat([0.0, 2.0, 5.0], 3), 100)
    values = truth + np.random.default_rng(0).normal(scale=noise, size=900)
    tree = wavecut.fit(adjacency, values, regions=3)
    assert graphs.squared_error(truth, tree.labels) == 0
    assert graphs.is_connected_within_components(adjacency, tree.labels)


def test_more_regions_keep_lowering_the_error_on_a_graph_of_several_components():
    adjacency = sparse.block_diag([graphs.grid(20)] * 6, format="csr")
    values = np.random.default_rng(0).normal(size=adjacency.shape[0])
    errors = []
    for regions in (45, 90, 110, 220):
        tree = wavecut.fit(adjacency, values, regions)
        assert graphs.is_connected_within_components(adjacency, tree.labels)
        errors.append(graphs.squared_error(values, tree.labels))
    assert errors == sorted(errors, reverse=True)


def test_the_search_can_start_from_contracted_pieces():
    values = quadrants(20) + np.random.default_rng(0).normal(scale=0.1, size=400)
    fine = Level(check_adjacency(graphs.grid(20)), standardise(values[:, None], np.ones(1)))
    row, column = np.divmod(np.arange(400, dtype=np.int32), 20)
    pieces = row // 2 * 10 + column // 2
    problem = Problem(
        fine.contract(pieces),
        Limits(4, 40, True),
        fine.graph.total_edge_weight,
        n_values=400,
        inner_error=squared_error(fine.moments, pieces),
    )
    labels = find_regions(problem, np.random.default_rng(0))[pieces]
    assert cut_size(fine.graph, labels)[0] == 40
    assert graphs.squared_error(quadrants(20), labels) == 0
