"""Single steps of the search, against dense versions."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.csgraph import laplacian

from tests.core import graphs
from tests.core.graphs import level_of, seeded, signals
from wavecut._bisect import sweep
from wavecut._graph import connected_pieces, contract, cut_size
from wavecut._inputs import check_adjacency
from wavecut._moments import squared_error
from wavecut._search.moves import move_nodes
from wavecut._search.problem import Prices
from wavecut._search.split import _solve_shifted


def dense(graph):
    shape = (graph.n_nodes,) * 2
    return sparse.csr_array((graph.weight, graph.neighbour, graph.start), shape, float).toarray()


def random_labels(n):
    return np.random.default_rng(n).integers(3, size=n, dtype=np.int32)


@seeded
@given(signals())
def test_contraction_adds_up_the_edges_between_labels(signal):
    graph = check_adjacency(signal[0])
    labels = random_labels(graph.n_nodes)
    member = np.eye(3)[labels]
    coarse = contract(graph, labels, 3)
    assert_allclose(dense(coarse), member.T @ dense(graph) @ member * (1 - np.eye(3)), rtol=1e-5)
    assert coarse.n_edges == len(graphs.cut_pairs(signal[0], labels))


@seeded
@given(signals())
def test_moves_lower_the_objective_and_keep_regions_connected(signal):
    level = level_of(*signal)

    def objective(labels):
        size = cut_size(level.graph, labels)[1] + 2 * len(set(labels))
        return squared_error(level.moments, labels) + 0.1 * size

    before = connected_pieces(level.graph, random_labels(level.n_nodes))
    after = move_nodes(level, before, Prices(0.1, 2.0), connected=True)
    assert objective(after) <= objective(before) + 1e-9
    assert graphs.is_connected_within_components(signal[0], after)


def test_the_sweep_takes_the_prefix_with_the_most_energy_per_cut_edge():
    values, scores = np.random.default_rng(0).normal(size=(2, 25))
    adjacency = graphs.grid(5)
    whole = np.zeros(25, np.int32)

    def merit(side):
        energy = graphs.squared_error(values, whole) - graphs.squared_error(values, side)
        return energy / (len(graphs.cut_pairs(adjacency, side)) + 1)

    level = level_of(adjacency, values)
    best_side = sweep(level.graph, level.moments, whole, scores)
    assert merit(best_side) == pytest.approx(max(merit(scores < threshold) for threshold in scores))


def test_conjugate_gradients_solve_each_regions_own_system():
    graph = check_adjacency(graphs.grid(5))
    labels = random_labels(25)
    signal = np.random.default_rng(0).normal(size=25)
    system = laplacian(dense(graph) * (labels[:, None] == labels)) + 0.5 * np.eye(25)
    solution = _solve_shifted(graph, labels, np.full(25, 0.5), signal, steps=25)
    assert_allclose(solution, np.linalg.solve(system, signal), atol=1e-8)
