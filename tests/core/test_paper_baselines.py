"""The transforms that ignore the signal: ratio cuts, Fourier and Hammond's wavelets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from tests.core import graphs
from tests.core.graphs import seeded, signals
from wavecut._graph import edgeless
from wavecut._inputs import check_adjacency
from wavecut._paper import fourier_basis, hammond_analyse, hammond_synthesise, ratio_cut_merges
from wavecut._paper.fiedler import fiedler_vector
from wavecut._paper.fourier import MOST_NODES
from wavecut._paper.hammond import largest_frequency, responses
from wavecut.paper import planted_cut


def sets_of(merges, n):
    sets = [{node} for node in range(n)]
    for a, b in merges:
        sets.append(sets[a] | sets[b])
    return sets


def first_ratio_cut(adjacency):
    n = adjacency.shape[0]
    merges = ratio_cut_merges(check_adjacency(adjacency), np.zeros(n, np.int32))
    return sorted(sorted(sets_of(merges, n)[side]) for side in merges[-1])


@pytest.mark.parametrize(
    "adjacency",
    [graphs.path(40), sparse.kronsum(graphs.path(9), graphs.path(5)), planted_cut(80).adjacency],
)
def test_the_fiedler_vector_is_the_second_eigenvector(adjacency):
    graph = check_adjacency(adjacency)
    exact = np.linalg.eigh(graphs.laplacian(graph))[1][:, 1]
    assert abs(fiedler_vector(graph, tolerance=1e-6) @ exact) == pytest.approx(1, abs=1e-9)
    assert abs(fiedler_vector(graph) @ exact) > 0.99


def test_a_ratio_cut_is_balanced_unless_an_edge_is_weak():
    adjacency = graphs.path(8)
    assert first_ratio_cut(adjacency) == [[0, 1, 2, 3], [4, 5, 6, 7]]
    adjacency.data[1] = 0.1
    assert first_ratio_cut(adjacency) == [[0, 1], [2, 3, 4, 5, 6, 7]]


def test_a_disconnected_set_parts_along_its_components():
    adjacency = sparse.block_diag([graphs.path(2), graphs.path(5)])
    assert first_ratio_cut(adjacency) == [[0, 1], [2, 3, 4, 5, 6]]


@seeded
@given(signals(40), st.integers(1, 6))
def test_the_merges_build_each_label_from_its_nodes(signal, k):
    graph = check_adjacency(signal[0])
    n = graph.n_nodes
    labels = np.random.default_rng(k).integers(k, size=n, dtype=np.int32)
    merges = ratio_cut_merges(graph, labels)
    assert len(set(merges.flat)) == merges.size
    roots = [sorted(nodes) for i, nodes in enumerate(sets_of(merges, n)) if i not in merges]
    assert sorted(roots) == sorted(np.flatnonzero(labels == i).tolist() for i in set(labels))
    assert_array_equal(ratio_cut_merges(graph, labels), merges)


@seeded
@given(signals())
def test_the_fourier_basis_is_orthonormal_and_diagonalises_the_laplacian(signal):
    graph = check_adjacency(signal[0])
    basis = fourier_basis(graph)
    laplacian = graphs.laplacian(graph)
    assert_allclose(basis.T @ basis, np.eye(graph.n_nodes), atol=1e-10)
    assert_allclose(basis.T @ laplacian @ basis, np.diag(np.linalg.eigvalsh(laplacian)), atol=1e-9)


def test_the_fourier_basis_refuses_a_large_graph():
    with pytest.raises(ValueError, match="at most 6,000 nodes"):
        fourier_basis(edgeless(MOST_NODES + 1))


def test_hammonds_kernels_have_their_published_values():
    low_pass, coarsest, *_, finest = responses(np.array([0, 1 / 40, 1 / 20, 1 / 10, 1]))
    assert_allclose(coarsest[:4], [0, 1, 1, 1 / 4])
    assert_allclose(finest[3:], [1 / 100, 1])
    assert low_pass[0] == pytest.approx(responses(np.linspace(0, 1, 10**5))[1:].max())


def test_hammonds_analysis_is_close_to_exact_filtering():
    graph = check_adjacency(planted_cut(100).adjacency)
    spectrum, basis = np.linalg.eigh(graphs.laplacian(graph))
    top = largest_frequency(graph)
    assert spectrum[-1] < top < 1.02 * spectrum[-1]
    values = np.random.default_rng(0).normal(size=(100, 2))
    exact = np.vstack([basis * gain @ basis.T @ values for gain in responses(spectrum / top)])
    assert np.linalg.norm(hammond_analyse(graph, values) - exact) < 0.01 * np.linalg.norm(exact)


@settings(seeded, max_examples=15)
@given(signals(12))
def test_hammonds_synthesis_is_the_least_squares_inverse(signal):
    graph = check_adjacency(signal[0])
    frame = hammond_analyse(graph, np.eye(graph.n_nodes))
    coefficients = np.random.default_rng(0).normal(size=(len(frame), 2))
    expected = np.linalg.lstsq(frame, coefficients)[0]
    assert_allclose(hammond_synthesise(graph, coefficients), expected, atol=1e-8)
