"""Counts and sums of sets of nodes: enough to compute their squared error."""

from typing import NamedTuple

import numpy as np

from wavecut._kernel import Floats, Ids, inlined, kernel

# Values are scaled to unit variance, so an energy below this is rounding error.
NEGLIGIBLE = 1e-20


class Moments(NamedTuple):
    """One row per set of nodes."""

    mass: Floats  # (n, d) values present in each column, or (n, 1) when none is missing
    total: Floats  # (n, d) their sums


def standardise(values: Floats, column_weights: Floats, mass: Floats | None = None) -> Moments:
    """Centre and weight the rows of `values`, and scale them to a mean square of one.

    Each row is the mean of `mass` values: by default one, or none where it is NaN.
    """
    missing = np.isnan(values)
    if mass is None:
        mass = (~missing).astype(np.float64) if missing.any() else np.ones((len(values), 1))
    # Subtracting one of the column's own values is exact for a large offset or a constant.
    total = values - np.fmin.reduce(values, axis=0)
    total[missing] = 0.0
    total *= np.sqrt(column_weights)
    total /= total.max() or 1.0
    total -= (total * mass).sum(axis=0) / np.maximum(mass.sum(axis=0), 1.0)
    mean_square = np.vdot(total * mass, total) / max(mass.sum(axis=0).max(), 1.0)
    total *= mass / (np.sqrt(mean_square) or 1.0)
    return Moments(np.ascontiguousarray(mass), np.ascontiguousarray(total))


@inlined
def _contrast(part: Moments, u: int, whole: Moments, r: int, sign: float) -> float:
    """Return the sum over columns of `(mean_u - mean_r)^2 * n_u * n_r / (n_r + sign * n_u)`."""
    energy = 0.0
    if part.mass.shape[1] == 1:
        n_u, n_r = part.mass[u, 0], whole.mass[r, 0]
        for j in range(part.total.shape[1]):
            gap = part.total[u, j] * n_r - whole.total[r, j] * n_u
            energy += gap * gap
        scale = n_u * n_r * (n_r + sign * n_u)
        return energy / scale if scale > 0 else 0.0
    for j in range(part.total.shape[1]):
        n_u, n_r = part.mass[u, j], whole.mass[r, j]
        gap = part.total[u, j] * n_r - whole.total[r, j] * n_u
        scale = n_u * n_r * (n_r + sign * n_u)
        energy += gap * gap / scale if scale > 0 else 0.0
    return energy


@inlined
def joining_cost(part: Moments, u: int, whole: Moments, r: int) -> float:
    """Return the error added when the disjoint sets `u` and `r` share one mean (Ward's cost)."""
    return _contrast(part, u, whole, r, 1.0)


@inlined
def leaving_gain(part: Moments, u: int, whole: Moments, r: int) -> float:
    """Return the error saved when `u`, a subset of `r`, gets a mean of its own."""
    return _contrast(part, u, whole, r, -1.0)


@inlined
def accumulate(part: Moments, u: int, whole: Moments, r: int, sign: float) -> None:
    """Add the set `u` to the set `r`, or take it out when `sign` is -1."""
    for j in range(part.mass.shape[1]):
        whole.mass[r, j] += sign * part.mass[u, j]
    for j in range(part.total.shape[1]):
        whole.total[r, j] += sign * part.total[u, j]


def zeros_like(moments: Moments, rows: int) -> Moments:
    """Return `rows` empty sets with the columns of `moments`."""
    mass, total = moments
    return Moments(np.zeros((rows, mass.shape[1])), np.zeros((rows, total.shape[1])))


def pool(moments: Moments, labels: Ids, rows: int) -> Moments:
    """Add up the rows that share a label."""
    pooled = zeros_like(moments, rows)
    _pool(moments, labels, pooled)
    return pooled


def residuals(moments: Moments, labels: Ids) -> Floats:
    """Return each row's sum, less what the mean of its label predicts."""
    pooled = pool(moments, labels, int(labels.max()) + 1)
    residual: Floats = (pooled.total / np.maximum(pooled.mass, 1.0)).take(labels, axis=0)
    residual *= moments.mass
    np.subtract(moments.total, residual, out=residual)
    return residual


def squared_error(moments: Moments, labels: Ids) -> float:
    """Return the error added by replacing each row's mean with that of its label."""
    residual = residuals(moments, labels)
    return float(np.einsum("ij,ij->", residual, residual / np.maximum(moments.mass, 1.0)))


@kernel
def _pool(moments: Moments, labels: Ids, pooled: Moments) -> None:
    for u in range(len(labels)):
        accumulate(moments, u, pooled, labels[u], 1.0)
