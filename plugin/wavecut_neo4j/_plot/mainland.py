"""The bulk of a map's nodes, without the far islands that would shrink all the others."""

import numpy as np
from scipy import ndimage

from wavecut_neo4j._values.arrays import Floats

_CELLS_ACROSS = 40
_MOST_SHARE_DROPPED = 0.05


def mainland(points: Floats) -> Floats:
    """The largest clusters of touching grid cells that together hold nearly all the points."""
    needed = (1 - _MOST_SHARE_DROPPED) * len(points)
    # Twice, because one distant point makes the first grid too coarse to show any other gap.
    for _ in range(2):
        offsets = points - points.min(axis=0)
        cells = tuple((offsets * (_CELLS_ACROSS / (offsets.max() or 1))).astype(int).T)
        occupied = np.zeros((_CELLS_ACROSS + 1,) * 2, dtype=bool)
        occupied[cells] = True
        cluster = ndimage.label(occupied, np.ones((3, 3)))[0][cells]
        sizes = np.bincount(cluster)
        largest = np.argsort(-sizes)
        kept = largest[: np.searchsorted(np.cumsum(sizes[largest]), needed) + 1]
        points = points[np.isin(cluster, kept)]
    return points
