"""A graph in parts, contracted into pieces, against the same graph in one."""

import numpy as np
import pytest
from scipy import sparse

import wavecut
from tests.core import graphs
from wavecut._pieces import Links, contract, find_pieces, fit_pieces, join

SIDE = 40
GRID = sparse.csr_array(sparse.triu(graphs.grid(SIDE) + graphs.grid(SIDE).T))
ROW, COLUMN = np.divmod(np.arange(SIDE * SIDE), SIDE)


def in_parts(values, part_of, pieces_per_part, **limits):
    """Return the tree, and each node's label in it."""
    weights = np.ones(values.shape[1])
    parts = []
    piece_of = np.empty(len(values), int)
    for part in np.unique(part_of):
        nodes = np.flatnonzero(part_of == part)
        inside = GRID[nodes][:, nodes]
        labels = find_pieces(inside, values[nodes], pieces_per_part, weights)
        piece_of[nodes] = labels + sum(len(earlier.summary.size) for earlier in parts)
        parts.append(contract(inside, values[nodes], labels, weights))
    edges = GRID.tocoo()
    across = part_of[edges.row] != part_of[edges.col]
    pairs = piece_of[np.column_stack([edges.row, edges.col])[across]]
    seams = Links(pairs, edges.data[across], np.ones(len(pairs), int))
    tree = fit_pieces(join(parts, seams), limits.get("regions"), limits.get("cuts"), weights, 0)
    return tree, tree.labels[piece_of]


@pytest.fixture(scope="module")
def values():
    rng = np.random.default_rng(0)
    cell = 2 * (ROW + COLUMN > 45) + (np.hypot(ROW - 18, COLUMN - 22) < 11)
    values = 1e6 + rng.normal(size=(4, 2))[cell] * 3 + rng.normal(size=(SIDE * SIDE, 2))
    values[rng.random(values.shape) < 0.05] = np.nan
    return values


@pytest.mark.parametrize(("regions", "cuts"), [(4, None), (None, 120), (6, 200)])
def test_statistics_are_exact_and_limits_hold_over_all_parts(values, regions, cuts):
    tree, labels = in_parts(values, ROW // 20 * 2 + COLUMN // 20, 60, regions=regions, cuts=cuts)
    for label, leaf in enumerate(tree.leaves):
        leaf_values = values[labels == label]
        assert tree.regions.size[leaf] == len(leaf_values)
        mean = np.ma.masked_invalid(leaf_values).mean(axis=0).filled(np.nan)
        np.testing.assert_allclose(tree.regions.mean[leaf], mean, rtol=1e-13)
        np.testing.assert_array_equal(tree.regions.maximum[leaf], np.fmax.reduce(leaf_values))
    sources, targets = GRID.nonzero()
    assert tree.n_regions <= (regions or np.inf)
    assert np.count_nonzero(labels[sources] != labels[targets]) <= (cuts or np.inf)

    whole = wavecut.fit(GRID, values, regions, cuts)
    error = np.nansum((values - tree.regions.mean[tree.leaves[labels]]) ** 2)
    assert error <= 1.05 * np.nansum((values - whole.reconstruct()) ** 2)
