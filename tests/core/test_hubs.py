"""The search among hubs, and the effort that a search takes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import wavecut
from tests.core import graphs
from tests.core.graphs import level_of
from wavecut._graph import connected_pieces, cut_size
from wavecut._search import Limits, Problem
from wavecut._search.anneal import anneal
from wavecut._search.group_moves import move_groups
from wavecut._search.merge import _best_neighbours, _no_proposals, _propose
from wavecut._search.problem import Prices
from wavecut._search.ranking import new_ranking, rank_nodes


def with_hubs(n, links=3, seed=0, length=None):
    rng = np.random.default_rng(seed)
    pairs = np.column_stack(
        [np.arange(links * n) % n, (n * rng.random(links * n) ** 4).astype(int)]
    )
    return graphs.from_pairs(pairs, n), rng.normal(size=(n, length) if length else n)


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.integers(2, 150), st.integers(1, 4), st.integers(0, 99), st.none() | st.integers(0, 20))
def test_moves_keep_every_region_in_one_piece_and_the_cut_within_its_limit(n, links, seed, spare):
    adjacency, values = with_hubs(n, links, seed, length=2)
    rng = np.random.default_rng(seed)
    values[rng.random(values.shape) < 0.1] = np.nan
    level = level_of(adjacency, values)
    labels = connected_pieces(level.graph, rng.integers(2, size=n, dtype=np.int32))
    limit = None if spare is None else cut_size(level.graph, labels)[0] + spare
    problem = Problem(level, Limits(n, limit, True), level.graph.total_edge_weight, n)
    carried = move_groups(level, labels, Prices(0.0, 0.0), 3, spare)
    assert problem.error(carried) <= problem.error(labels) + 1e-9
    for moved in (carried, anneal(problem, labels, 0.1, 8, 5, rng)):
        assert connected_pieces(level.graph, moved).max() == moved.max()
        assert limit is None or cut_size(level.graph, moved)[0] <= limit


def test_supports_are_the_lower_neighbours_in_a_region():
    adjacency, values = with_hubs(200)
    graph = level_of(adjacency, values).graph
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=200, dtype=np.int32)
    ranking = new_ranking(graph)
    ranking.is_ranked_last[:] = rng.random(200) < 0.3
    rank_nodes(graph, labels, ranking)
    linked = (adjacency + adjacency.T).toarray() > 0
    lower = linked & (labels == labels[:, None]) & (ranking.rank < ranking.rank[:, None])
    assert_array_equal(ranking.supports, lower.sum(axis=1))
    assert np.count_nonzero(ranking.supports == 0) == connected_pieces(graph, labels).max() + 1


def test_two_threads_propose_what_one_does():
    adjacency, values = with_hubs(30_000)
    level = level_of(adjacency, values.round())
    groups = np.zeros(30_000, np.int32)
    alone = _no_proposals(30_000)
    _best_neighbours(level.graph, level.moments, groups, 0, 30_000, 1.0, np.inf, alone)
    assert_array_equal(_propose(level, groups, 1.0), alone)


@pytest.mark.parametrize("cut_edges", [None, 3000])
def test_more_effort_gives_less_error_and_a_seed_gives_one_tree(cut_edges):
    adjacency, values = with_hubs(2000)
    errors = []
    for effort in ("quick", "thorough"):
        shares = []
        tree = wavecut.fit(adjacency, values, 30, cut_edges, effort=effort, progress=shares.append)
        assert shares == sorted(shares)
        assert 0 < shares[0] < shares[-1] <= 1
        assert graphs.is_connected_within_components(adjacency, tree.labels)
        errors.append(graphs.squared_error(values, tree.labels))
    assert errors[1] < errors[0]
    again = [wavecut.fit(adjacency, values, 30, cut_edges, effort="quick").labels for _ in range(2)]
    assert_array_equal(*again)


def test_bands_that_hubs_connect_are_found():
    adjacency, noise = with_hubs(1500, links=15)
    true = np.arange(1500) % 4
    tree = wavecut.fit(adjacency, true + noise / 20, regions=4)
    assert np.mean(np.abs(tree.reconstruct() - true) < 0.1) > 0.97


def test_an_unknown_effort_is_refused():
    with pytest.raises(ValueError, match="'quick' or 'normal' or 'thorough'"):
        wavecut.fit(*with_hubs(9), effort="fast")
