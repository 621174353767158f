"""The leading eigenpair of a symmetric operator, with no hidden random restarts."""

from collections.abc import Callable

import numpy as np

from wavecut._kernel import Floats

Operator = Callable[[Floats], Floats]

_MOST_STEPS = 64
_TOLERANCE = 1e-6  # on the residual, relative to the eigenvalue


def leading_eigenpair(operator: Operator, start: Floats) -> tuple[float, Floats]:
    """Return the largest eigenvalue of a positive semidefinite operator, and its unit vector."""
    steps = min(len(start), _MOST_STEPS)
    basis = np.empty((steps, len(start)))
    projection = np.zeros((steps, steps))
    direction = start
    for k in range(1, steps + 1):
        basis[k - 1] = direction / np.linalg.norm(direction)
        direction = operator(basis[k - 1])
        projection[k - 1, :k] = basis[:k] @ direction
        for _ in range(2):  # the second pass removes what rounding left of the first
            direction = direction - (basis[:k] @ direction) @ basis[:k]
        values, vectors = np.linalg.eigh(projection[:k, :k], UPLO="L")
        if np.linalg.norm(direction) * abs(vectors[-1, -1]) <= _TOLERANCE * abs(values[-1]):
            break
    return float(values[-1]), vectors[:, -1] @ basis[:k]
