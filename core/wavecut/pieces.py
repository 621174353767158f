"""Fitting a graph that is too large to hold at once.

Split the graph into parts. In each, `find_pieces` groups similar neighbours into small
connected pieces, and `contract` sums each piece up. Then `join` puts the parts' pieces side by
side, and `fit_pieces` fits a tree to them, under the same objective and limits as `wavecut.fit`.

>>> import numpy as np
>>> from scipy.sparse import eye_array
>>> path, weights = eye_array(4, k=1), np.ones(1)
>>> halves = [np.array([[1.0], [1.0], [1.0], [9.0]]), np.array([[9.0], [9.0], [9.0], [9.0]])]
>>> parts = [contract(path, half, np.array([0, 0, 0, 1], np.int32), weights) for half in halves]
>>> seam = Links(pairs=np.array([[1, 2]]), weight=np.ones(1), edges=np.ones(1, int))
>>> tree = fit_pieces(join(parts, seam), 2, None, weights, seed=0)
>>> tree.reconstruct().ravel()
array([1., 9., 9., 9.])
"""

from wavecut._pieces import (
    Links,
    Pieces,
    bundle,
    component_sizes,
    contract,
    find_pieces,
    fit_pieces,
    join,
)
from wavecut._tree.tree import common_ancestors

__all__ = [
    "Links",
    "Pieces",
    "bundle",
    "common_ancestors",
    "component_sizes",
    "contract",
    "find_pieces",
    "fit_pieces",
    "join",
]
