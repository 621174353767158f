"""A top-down starting point: bands of similar values, smoothed until their cut nears the limit.

Hubs connect most of a band for free. Merging neighbours cannot see that, since it must choose a
hub's side before the regions around it have formed.
"""

import math

import numpy as np

from wavecut._graph import connected_pieces, cut_size, edgeless
from wavecut._kernel import Ids
from wavecut._moments import pool
from wavecut._search.descend import LEAST_OVERHEAD
from wavecut._search.merge import merge_to_limits
from wavecut._search.moves import move_nodes
from wavecut._search.problem import Level, Limits, Prices, Solution, count_labels
from wavecut._search.split import bisect_regions

# The values are halved this many times, and then merged into bands.
_HALVINGS = 6
BAND_COUNTS = (10, 24, 4, 7, 2)
# The edge price is sought by bisection in this range; the values have unit variance.
_LEAST_PRICE = 1e-3
_MOST_PRICE = 10.0
_PRICE_STEPS = 7
_SPECTRAL_STEPS = 12
# So large that a split looks at energy alone.
_ENERGY_ONLY_OVERHEAD = 1e12


class Bands:
    """Sets of nodes with similar values, wherever they lie."""

    def __init__(self, level: Level):
        self._level = level
        self._parts = np.zeros(level.n_nodes, np.int32)
        for _ in range(_HALVINGS):
            self._parts = bisect_regions(
                level, self._parts, 0, shift=0.0, overhead=_ENERGY_ONLY_OVERHEAD
            )

    def of(self, count: int) -> Ids:
        """Return each node's band, for at most `count` bands."""
        k = count_labels(self._parts)
        parts = Level(edgeless(k), pool(self._level.moments, self._parts, k))
        return merge_to_limits(parts, Limits(count, None, connected=False), 1.0).labels[self._parts]


def smooth_sides(level: Level) -> Ids:
    """Return two bands of the smoothed values, as in FSWT. Under heavy noise these are better."""
    whole = np.zeros(level.n_nodes, np.int32)
    return bisect_regions(level, whole, _SPECTRAL_STEPS, shift=0.0, overhead=_ENERGY_ONLY_OVERHEAD)


def smoothings_around_limit(
    level: Level, bands: Ids, cut_edges: int, connected: bool
) -> list[Solution]:
    """Smooth `bands` at several prices. Return the cuts just above and just below the limit."""
    low, high = _LEAST_PRICE, _MOST_PRICE
    nearest: dict[bool, Solution] = {}
    for _ in range(_PRICE_STEPS):
        prices = Prices(math.sqrt(low * high), LEAST_OVERHEAD)
        labels = _smooth(level, bands, prices, connected)
        is_over = cut_size(level.graph, labels)[0] > cut_edges
        nearest[is_over] = Solution(labels, prices)
        if is_over:
            low = prices.edge
        else:
            high = prices.edge
    return list(nearest.values())


def _smooth(level: Level, bands: Ids, prices: Prices, connected: bool) -> Ids:
    """Move nodes between the bands, and then between the bands' connected components."""
    bands = move_nodes(level, bands, prices, connected=False, spare_regions=0)
    if not connected:
        return bands
    pieces = move_nodes(level, connected_pieces(level.graph, bands), prices, connected=False)
    return connected_pieces(level.graph, pieces)
