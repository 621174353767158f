"""Least squares that adds one regressor at a time."""

import numpy as np

from wavecut._kernel import Floats, kernel

_NEARLY_DEPENDENT = 1e-9


@kernel
def best_addition(swept: Floats, sizes: Floats, is_open: Floats) -> tuple[int, float]:
    """The open regressor that takes most from the sum of squares, and how much. -1 if none.

    `swept` starts as the Gram matrix of the regressors and then the target, with `sizes` as its
    diagonal.
    """
    best = -1
    most = 0.0
    for j in range(len(swept) - 1):
        if is_open[j] and swept[j, j] > _NEARLY_DEPENDENT * sizes[j]:
            taken = swept[j, -1] ** 2 / swept[j, j]
            if taken > most:
                best = j
                most = taken
    return best, most


@kernel
def add_regressor(swept: Floats, j: int) -> None:
    """One step of Gauss-Jordan elimination.

    The last column then holds the added regressors' coefficients, and what remains of the sum of
    squares.
    """
    pivot = swept[j, j]
    for column in range(len(swept)):
        swept[j, column] /= pivot
    for row in range(len(swept)):
        factor = np.float64(row != j) * swept[row, j]
        for column in range(len(swept)):
            swept[row, column] -= factor * swept[j, column]
