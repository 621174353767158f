"""SWT and FSWT solve the eigenproblem as published, and round it to a good cut."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import wavecut
from tests.core import graphs
from tests.core.graphs import seeded, signals
from wavecut._inputs import check_adjacency
from wavecut._paper import METHODS, greedy_splits
from wavecut._paper.fswt import fswt_vector
from wavecut._paper.greedy import label_splits
from wavecut._paper.rank_one import centre
from wavecut._paper.sweep import Cut, Sweep
from wavecut._paper.swt import golden_section, swt_vector
from wavecut.paper import best_cut, planted_cut

methods = st.sampled_from(METHODS)


def published_vector(denominator, values):
    """Return `x = R y`, for the smallest eigenvector `y` of `R C S C R`."""
    n = len(values)
    c = n * np.eye(n) - 1
    s = ((values[:, None] - values) ** 2).sum(axis=2)
    spectrum, basis = np.linalg.eigh(denominator(c))
    kept = spectrum > 1e-9 * spectrum[-1]
    r = basis[:, kept] / np.sqrt(spectrum[kept]) @ basis[:, kept].T
    return r @ np.linalg.eigh(r @ c @ s @ c @ r)[1][:, 0]


def angle(x, y):
    x, y = x / np.linalg.norm(x), y / np.linalg.norm(y)
    return min(np.linalg.norm(x - y), np.linalg.norm(x + y))


def weighted_grid(rng):
    adjacency = graphs.grid(6).tocoo()
    adjacency.data *= rng.uniform(0.2, 2, adjacency.nnz)
    return adjacency


def energy(values, in_b):
    return graphs.squared_error(values, np.zeros(len(values))) - graphs.squared_error(values, in_b)


@pytest.mark.parametrize("d", [1, 3, 50])
@pytest.mark.parametrize("beta", [0, 1, 100, 1000])
@pytest.mark.parametrize("copies", [1, 2])
def test_swt_equals_the_dense_eigenproblem(d, beta, copies):
    rng = np.random.default_rng(d)
    graph = check_adjacency(sparse.block_diag([weighted_grid(rng)] * copies))
    values = 5 + rng.normal(size=(graph.n_nodes, d))
    expected = published_vector(lambda c: c + beta * graphs.laplacian(graph), values)
    assert angle(swt_vector(graph, centre(values), beta, rng), expected) < 1e-5


@pytest.mark.parametrize("d", [1, 3])
def test_fswt_converges_to_the_dense_eigenproblem(d):
    rng = np.random.default_rng(d)
    graph = check_adjacency(weighted_grid(rng))
    values = 5 + rng.normal(size=(graph.n_nodes, d))
    exact = published_vector(lambda _: graphs.laplacian(graph), values)
    errors = [angle(fswt_vector(graph, centre(values), p, rng), exact) for p in (5, 20, 50, 500)]
    assert all(later < earlier for earlier, later in pairwise(errors))
    assert errors[-1] < 1e-4


@pytest.mark.parametrize("peak", [0, 37, 640, 1000])
def test_golden_section_finds_a_single_peak(peak):
    best = golden_section(lambda beta: Cut(np.empty(0, bool), -abs(beta - peak), 0))
    assert best.energy > -1


@seeded
@given(signals(12), st.integers(0, 12), st.booleans())
def test_the_sweep_finds_the_best_threshold_within_the_budget(signal, budget, anchored):
    adjacency, values = signal
    n = len(values)
    x = np.random.default_rng(0).permutation(n)
    sides = [x < t for t in range(n)]
    if anchored:
        component = sparse.csgraph.connected_components(adjacency)[1]
        sides += [~side for side in sides]
        sides = [side & np.isin(component, component[~side]) for side in sides]
    allowed = [side for side in sides if len(graphs.cut_pairs(adjacency, side)) <= budget]
    cut = Sweep(check_adjacency(adjacency), values.reshape(n, -1), budget, anchored).along(x)
    assert cut.energy == pytest.approx(max(energy(values, side) for side in allowed), abs=1e-9)
    assert cut.energy == pytest.approx(energy(values, cut.in_b), abs=1e-9)
    assert cut.edges == len(graphs.cut_pairs(adjacency, cut.in_b)) <= budget


@pytest.mark.parametrize("method", METHODS)
def test_the_cut_is_close_to_that_of_brute_force(method):
    adjacency = graphs.grid(3)
    sides = np.array([(False, *rest) for rest in product([False, True], repeat=8)])[1:]
    sides = sides[[len(graphs.cut_pairs(adjacency, side)) <= 4 for side in sides]]
    size = sides.sum(axis=1)
    shares = []
    for values in np.random.default_rng(0).normal(size=(40, 9)):
        optimum = ((sides @ (values - values.mean())) ** 2 * 9 / (size * (9 - size))).max()
        shares.append(best_cut(adjacency, values, 4, method).energy / optimum)
    assert max(shares) == pytest.approx(1)
    assert np.mean(shares) > 0.85


def test_without_an_edge_limit_swt_finds_the_best_of_all_splits():
    values = np.random.default_rng(0).normal(size=9)
    optimum = max(energy(values, np.array(side)) for side in product([0, 1], repeat=9))
    tree = wavecut.fit(graphs.grid(3), values, regions=2, method="swt")
    assert tree.regions.energy[0] == pytest.approx(optimum)


@pytest.mark.parametrize("method", METHODS)
def test_the_papers_worked_values(method):
    # Of seven nodes with mean 0, the last four are the side with the coefficients 4 and 1.
    values = [28 / 3] * 3 + [-4, -6, -9, -9]
    tree = wavecut.fit(graphs.path(7), values, cut_edges=3, method=method)
    splits = tree.regions.parent[[2, 4, 6]]
    assert_allclose(tree.regions.coefficient[splits, 0], [28, 4, 1])
    steps = [tree.reconstruct(regions)[4] for regions in (1, 2, 3, 4)]
    assert_allclose(steps, np.cumsum([0, -28 / 4, 4 / 2, -1 / 1]), atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_sparse_planted_cut_is_found(method):
    planted = planted_cut(200, across=0.02, noise=0.5)
    cut = best_cut(planted.adjacency, planted.values, planted.edges, method)
    assert_array_equal(cut.in_b, planted.in_b)
    assert cut.energy == pytest.approx(energy(planted.values, planted.in_b))


@pytest.mark.parametrize("method", METHODS)
def test_components_part_for_free(method):
    adjacency = sparse.block_diag([graphs.path(3)] * 3)
    values = [0, 9, 0, 4, 4, 4, -5, 8, 0]
    tree = wavecut.fit(adjacency, values, cut_edges=0, method=method)
    assert_allclose(tree.reconstruct(), np.repeat([3, 4, 1], 3))


@pytest.mark.parametrize("method", METHODS)
def test_offsets_and_scales_make_no_difference(method):
    values = np.random.default_rng(0).integers(1000, size=36).astype(float)
    first, *others = (
        wavecut.fit(graphs.grid(6), moved, 6, 30, method).labels
        for moved in (values, values + 2.0**45, values * 2.0**-400)
    )
    assert_array_equal(others, [first, first])


@pytest.mark.parametrize("method", METHODS)
def test_a_column_of_no_weight_is_ignored(method):
    values = np.column_stack([[0, 0, 1, 1, 1, 1], [0, 0, 0, 0, 9, 9]])
    tree = wavecut.fit(graphs.path(6), values, 2, method=method, column_weights=[1, 0])
    assert tree.cut_edges.tolist() == [[1, 2]]


@seeded
@given(signals(), st.none() | st.integers(1, 12), st.none() | st.integers(0, 30), methods)
def test_fit_meets_both_limits_and_repeats_itself(signal, regions, cut_edges, method):
    tree, again = (wavecut.fit(*signal, regions, cut_edges, method) for _ in range(2))
    assert regions is None or tree.n_regions <= regions
    assert cut_edges is None or len(tree.cut_edges) <= cut_edges
    assert sorted(map(tuple, tree.cut_edges)) == sorted(graphs.cut_pairs(signal[0], tree.labels))
    assert_array_equal(tree.labels, again.labels)


@seeded
@given(signals(), st.integers(0, 30), methods)
def test_the_root_of_the_tree_is_the_best_cut(signal, cut_edges, method):
    tree = wavecut.fit(*signal, cut_edges=cut_edges, method=method)
    cut = best_cut(*signal, cut_edges, method)
    assert tree.regions.energy[0] == pytest.approx(cut.energy, abs=1e-9)


@seeded
@given(signals(), st.integers(0, 30), methods)
def test_every_piece_of_an_anchored_side_touches_its_cut(signal, cut_edges, method):
    adjacency, values = signal
    n = len(values)
    links = graphs.links(adjacency)
    splits = greedy_splits(
        check_adjacency(adjacency),
        values.reshape(n, -1),
        cut_edges=cut_edges,
        method=method,
        terms=20,
        rng=np.random.default_rng(0),
    )
    for i, side_b in enumerate(splits):
        labels, sources = label_splits(splits[: i + 1], n)
        assert len(set(label_splits(splits[:i], n)[0][side_b])) == 1
        piece = sparse.csgraph.connected_components(links[np.ix_(side_b, side_b)])[1]
        touches = links[np.ix_(side_b, labels == sources[-1])].any(axis=1)
        assert set(piece[touches]) == set(piece)
    assert len(graphs.cut_pairs(adjacency, label_splits(splits, n)[0])) <= cut_edges


def test_best_cut_refuses_other_methods():
    with pytest.raises(ValueError, match="use 'swt' or 'fswt'"):
        best_cut(graphs.path(2), [0, 1], 1, "auto")
