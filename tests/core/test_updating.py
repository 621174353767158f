"""A fit that starts from the last one, and the rule by which leaves keep their numbers."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import wavecut
from tests.graphs import adjacency, grid_edges, quadrants
from wavecut._update import heirs, overlaps, refit

SIDE = 24
GRID = adjacency(grid_edges(SIDE), SIDE * SIDE).tocsr()


def error(tree, values):
    return np.nansum((tree.reconstruct() - values) ** 2)


def assert_connected(tree, graph):
    component = connected_components(graph, directed=False)[1]
    for label in range(tree.n_regions):
        nodes = np.flatnonzero(tree.labels == label)
        pieces = connected_components(graph[nodes][:, nodes], directed=False)[0]
        assert pieces == len(set(component[nodes]))


@pytest.mark.parametrize("limits", [{"regions": 12}, {"cut_edges": 90}, {}])
@pytest.mark.parametrize("seed", range(4))
def test_the_result_keeps_the_limits_on_a_changed_graph(limits, seed):
    rng = np.random.default_rng(seed)
    values = quadrants(SIDE, seed=seed)
    before = wavecut.fit(GRID, values, **limits).labels
    kept = np.flatnonzero(rng.random(len(values)) > 0.1 * seed)
    graph = GRID[kept][:, kept]
    values = values[kept] + rng.normal(0, 0.1, len(kept))
    values[rng.integers(len(kept), size=3)] = np.nan
    tree = refit(graph, values, np.where(rng.random(len(kept)) < 0.1, -1, before[kept]), **limits)
    assert tree.n_regions <= limits.get("regions", SIDE if not limits else np.inf)
    assert len(tree.cut_edges) <= limits.get("cut_edges", np.inf)
    assert_connected(tree, graph)


def test_a_new_patch_and_a_new_outlier_get_regions_and_the_rest_stays():
    values = quadrants(SIDE)
    before = wavecut.fit(GRID, values, regions=12).labels
    values.reshape(SIDE, SIDE)[2:7, 2:7] += 6
    values[-30] = 90
    tree = refit(GRID, values, before, regions=12)
    patch = tree.labels.reshape(SIDE, SIDE)[2:7, 2:7]
    assert np.isin(tree.labels, patch).sum() == 25
    assert np.count_nonzero(tree.labels == tree.labels[-30]) == 1
    counts = overlaps(before, tree.labels)
    assert counts[counts[:, 0] == heirs(counts)[counts[:, 1]], 2].sum() > 0.8 * len(values)


def test_a_signal_that_has_lost_all_its_values_is_refitted():
    before = wavecut.fit(GRID, quadrants(SIDE), regions=4).labels
    tree = refit(GRID, np.full(SIDE * SIDE, np.nan), before, regions=4)
    assert tree.n_regions <= 4
    assert np.isnan(tree.reconstruct()).all()


def test_a_label_goes_to_the_largest_overlap_and_only_once():
    before = np.array([7, 7, 7, 7, 7, 3, 3, 5, 5, 5, -1])
    after = np.array([0, 0, 0, 1, 1, 0, 0, 2, 2, 3, 4])
    assert heirs(overlaps(before, after), 5).tolist() == [7, -1, 5, -1, -1]
