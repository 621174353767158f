"""Predicting each node from the nearby nodes that are most like it, at the same step."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wavecut._kernel import Flags, Floats, Ints, kernel
from wavecut._threads import map_on_two

MOST_PEERS = 16
_MOST_CANDIDATES = 64
_RIDGE = 1e-3


class Peers(NamedTuple):
    """A node's prediction is `weights @ series[rows]`, plus its level."""

    rows: Ints
    """`(n, k)`. A place that is not used has the weight 0."""
    is_used: Flags
    weights: Floats
    levels: Floats

    @classmethod
    def choose(cls, links: sparse.csr_array, series: Floats, most: int = MOST_PEERS) -> "Peers":
        """Choose each node's peers within two hops of it. The series must have no gaps."""
        n = len(series)
        centred = series - series.mean(axis=1, keepdims=True)
        # Two nodes are alike if they rise and fall together, quickly as well as slowly.
        units = np.hstack([_unit_rows(centred), _unit_rows(np.diff(centred))]).astype(np.float32)
        rows = np.zeros((n, most), np.int64)
        is_used = np.zeros((n, most), dtype=bool)
        for node in range(n):
            near = links.indices[links.indptr[node] : links.indptr[node + 1]][:_MOST_CANDIDATES]
            further = [
                links.indices[links.indptr[i] : links.indptr[i + 1]][:_MOST_CANDIDATES]
                for i in near
            ]
            # A neighbour counts as three paths, so that it comes before most nodes two hops away.
            others, paths = np.unique(
                np.concatenate([near, near, near, *further]), return_counts=True
            )
            others = others[np.argsort(-paths, kind="stable")[: _MOST_CANDIDATES + 1]]
            likeness = np.abs(units[others] @ units[node]) * (others != node)
            best = np.argsort(-likeness, kind="stable")[: min(most, np.count_nonzero(likeness))]
            rows[node, : len(best)] = others[best]
            is_used[node, : len(best)] = True
        return cls(rows, is_used, np.zeros(rows.shape), np.zeros(n))

    def with_predictor(self, first_row: int) -> "Peers":
        """With one more predictor for each node: node `i` gets the series `first_row + i`."""
        n = len(self.rows)
        rows = np.column_stack([self.rows, first_row + np.arange(n)])
        return Peers(
            rows,
            np.column_stack([self.is_used, np.ones(n, bool)]),
            np.zeros(rows.shape),
            self.levels,
        )

    def fitted(self, series: Floats, targets: Floats, step_weights: Floats) -> "Peers":
        """Fit the weights by ridge regression, with a weight for each step of each target."""
        weights = np.zeros(self.rows.shape)
        levels = np.zeros(len(self.rows))

        def fit_some(nodes: Ints) -> None:
            size = self.rows.shape[1]
            grams = np.zeros((len(nodes), size + 2, size + 2))
            _add_products(series, targets, step_weights, self.rows, nodes, grams)
            count = np.maximum(grams[:, -1, -1], 1e-9)
            means = grams[:, -1, :-1] / count[:, None]
            grams = grams[:, :-1, :-1] - count[:, None, None] * means[:, :, None] * means[:, None]
            is_used = self.is_used[nodes]
            among = grams[:, :-1, :-1] * is_used[:, :, None] * is_used[:, None]
            ridge = np.einsum("nii->ni", among) * (_RIDGE + size / count[:, None] / 10) + 1e-9
            towards = (grams[:, :-1, -1] * is_used)[..., None]
            among += ridge[..., None] * np.eye(size)
            weights[nodes] = np.linalg.solve(among, towards)[..., 0]
            levels[nodes] = means[:, -1] - (weights[nodes] * means[:, :-1]).sum(axis=1)

        map_on_two(fit_some, np.array_split(np.arange(len(targets)), 2 + len(targets) // 4096))
        return self._replace(weights=weights, levels=levels)

    def matrix(self, columns: int) -> sparse.csr_array:
        n, size = self.rows.shape
        return sparse.csr_array(
            (self.weights.ravel(), self.rows.ravel(), size * np.arange(n + 1)), shape=(n, columns)
        )

    def predict(self, series: Floats) -> Floats:
        return np.asarray(self.matrix(len(series)) @ series + self.levels[:, None])


def _unit_rows(rows: Floats) -> Floats:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300))


@kernel
def _add_products(
    series: Floats, targets: Floats, step_weights: Floats, rows: Ints, nodes: Ints, grams: Floats
) -> None:
    """For each node, the weighted products of its peers, its target and the constant 1."""
    columns = np.empty((rows.shape[1] + 2, targets.shape[1]))
    for place, node in enumerate(nodes):
        roots = np.sqrt(step_weights[node])
        for i in range(len(columns)):
            source = series[rows[node, i]] if i < rows.shape[1] else targets[node]
            for t in range(len(roots)):
                columns[i, t] = roots[t] * source[t] if i <= rows.shape[1] else roots[t]
        grams[place] = columns @ columns.T
