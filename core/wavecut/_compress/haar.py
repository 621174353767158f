"""The Haar transform on a tree that ends in single nodes.

Such a tree is a linkage of shape `(n - 1, 2)`: row `i` names the sides A and B of the set `n + i`,
and ids below `n` are nodes. Position 0 holds the mean, and position `i + 1` row `i`'s coefficient.
"""

import numpy as np

from wavecut._kernel import Floats, Ints, kernel


def analyse(linkage: Ints, values: Floats) -> tuple[Floats, Floats]:
    """Return the `(n, d)` coefficients of `values`, and the `(n,)` energy of each."""
    n = len(values)
    size = _sizes(linkage)
    means = np.concatenate([values, np.empty_like(values[1:])])
    _average_upwards(linkage, size, means)
    a, b = linkage.T
    gap = means[a] - means[b]
    details = gap * (size[a] * size[b] / size[n:])[:, None]
    energies = np.append(n * np.sum(means[-1] ** 2), np.sum(details * gap, axis=1))
    return np.vstack([means[-1], details]), energies


def synthesise(linkage: Ints, coefficients: Floats) -> Floats:
    """Invert `analyse`."""
    n = len(coefficients)
    means = np.empty((2 * n - 1, coefficients.shape[1]))
    means[-1] = coefficients[0]
    _spread_downwards(linkage, _sizes(linkage), coefficients, means)
    return means[:n]


def _sizes(linkage: Ints) -> Floats:
    size = np.ones(2 * len(linkage) + 1)
    _count_upwards(linkage, size)
    return size


@kernel
def _count_upwards(linkage: Ints, size: Floats) -> None:
    n = len(linkage) + 1
    for i in range(n - 1):
        size[n + i] = size[linkage[i, 0]] + size[linkage[i, 1]]


@kernel
def _average_upwards(linkage: Ints, size: Floats, means: Floats) -> None:
    n = len(linkage) + 1
    for i in range(n - 1):
        a, b = linkage[i, 0], linkage[i, 1]
        # Unlike a sum, a step from one mean towards the other is exact where they are equal.
        for j in range(means.shape[1]):
            means[n + i, j] = means[a, j] + (means[b, j] - means[a, j]) * size[b] / size[n + i]


@kernel
def _spread_downwards(linkage: Ints, size: Floats, coefficients: Floats, means: Floats) -> None:
    n = len(linkage) + 1
    for i in range(n - 2, -1, -1):
        a, b = linkage[i, 0], linkage[i, 1]
        for j in range(means.shape[1]):
            means[a, j] = means[n + i, j] + coefficients[i + 1, j] / size[a]
            means[b, j] = means[n + i, j] - coefficients[i + 1, j] / size[b]
