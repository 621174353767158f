"""The paper's eigenproblem, solved without its n-by-n matrices.

The cut vector minimises `x' C S C x / x' K x`, where `C = n I - 1 1'`, `S[u, v] = |w[u] - w[v]|^2`
and `K` is `C + beta L` (SWT) or `L` (FSWT). For centred `(n, d)` values `C S C = -2 n^2 W W'`, so
`x = K^+ W a`, with `a` the leading eigenvector of the d-by-d matrix `W' K^+ W`. For one column,
`x = K^+ w`.
"""

import numpy as np

from wavecut._kernel import Floats
from wavecut._paper.lanczos import Operator, leading_eigenpair


def centre(values: Floats) -> Floats:
    """Return `W`: each column less its mean, and 0 where a value is missing."""
    # Subtracting one of the column's own values is exact for a large offset or a constant.
    excess: Floats = values - np.fmin.reduce(values, axis=0)
    missing = np.isnan(values)
    excess[missing] = 0.0
    excess -= excess.sum(axis=0) / np.maximum((~missing).sum(axis=0), 1)
    excess[missing] = 0.0
    return excess


def cut_vector(inverse: Operator, centred: Floats, rng: np.random.Generator) -> Floats:
    """Return the cut vector `x`, up to a factor, given the operator `K^+`."""
    d = centred.shape[1]
    if d == 1:
        return inverse(centred.ravel())
    start = rng.standard_normal((d,))
    _, axis = leading_eigenpair(lambda a: inverse(centred @ a) @ centred, start)
    # The sign is free: let x rise with the column that matters most, as it does for one column.
    return inverse(centred @ (axis * np.sign(axis[np.abs(axis).argmax()])))
