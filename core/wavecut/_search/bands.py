"""A top-down starting point: bands of similar values, smoothed until their cut nears the limit.

Hubs connect most of a band for free. Merging neighbours cannot see that, since it must choose a
hub's side before the regions around it have formed.
"""

import math
from collections.abc import Iterator

import numpy as np

from wavecut._bisect import principal_scores
from wavecut._graph import connected_pieces, cut_size, edgeless
from wavecut._kernel import Ids
from wavecut._search.descend import LEAST_OVERHEAD
from wavecut._search.merge import merge_to_limits
from wavecut._search.moves import move_nodes
from wavecut._search.problem import Level, Limits, Prices, count_labels
from wavecut._search.split import bisect_regions

# The values are halved this many times, and then merged into each of these numbers of bands.
_HALVINGS = 5
_BAND_COUNTS = (10, 7, 4, 2)
# The edge price is sought by bisection in this range; the values have unit variance.
_LEAST_PRICE, _MOST_PRICE, _PRICE_STEPS = 1e-3, 10.0, 7
_SPECTRAL_STEPS = 12
_CORE_SHARES = (0.01, 0.03, 0.1, 0.3)
# So large that a split looks at energy alone.
_BLIND_TO_CUT = 1e12


def banded_starts(level: Level, cut_edges: int, connected: bool) -> Iterator[tuple[Ids, Prices]]:
    """Yield regions that cut about `cut_edges` edges, with the prices behind them."""
    bands = np.zeros(level.n_nodes, np.int32)
    for _ in range(_HALVINGS):
        bands = bisect_regions(level, bands, steps=0, shift=0.0, overhead=_BLIND_TO_CUT)
    parts = Level(edgeless(count_labels(bands)), level.contract(bands).moments)
    for count in sorted({min(count, parts.n_nodes) for count in _BAND_COUNTS}):
        merged = merge_to_limits(parts, Limits(count, None, connected=False), 1.0)
        yield from _bracket(level, merged.labels[bands], cut_edges, connected)
    # Under heavy noise the values say little until they are smoothed, as in the paper's FSWT.
    whole = np.zeros(level.n_nodes, np.int32)
    sides = bisect_regions(level, whole, _SPECTRAL_STEPS, shift=0.0, overhead=_BLIND_TO_CUT)
    yield from _bracket(level, sides, cut_edges, connected)


def cores(level: Level) -> Iterator[Ids]:
    """Yield starts in which the nodes at either end of the values are apart from all others.

    Such nodes are often hubs, and so linked to one another. Each piece of them takes along the
    nodes that it cuts off from the rest.
    """
    scores = principal_scores(level.moments, np.zeros(level.n_nodes, np.int32))
    for ordered in (scores, -scores):
        for share in _CORE_SHARES:
            is_core = ordered > np.quantile(ordered, 1 - share)
            pieces = connected_pieces(level.graph, is_core.astype(np.int32))
            bulk = np.bincount(pieces, ~is_core).argmax()
            yield connected_pieces(level.graph, (pieces == bulk).astype(np.int32))


def _bracket(level: Level, bands: Ids, cut_edges: int, connected: bool) -> list[tuple[Ids, Prices]]:
    """Return the nearest smoothing of `bands` on each side of the limit."""
    low, high = _LEAST_PRICE, _MOST_PRICE
    nearest: dict[bool, tuple[Ids, Prices]] = {}
    for _ in range(_PRICE_STEPS):
        prices = Prices(math.sqrt(low * high), LEAST_OVERHEAD)
        labels = _smooth(level, bands, prices, connected)
        is_over = cut_size(level.graph, labels)[0] > cut_edges
        nearest[is_over] = labels, prices
        low, high = (prices.edge, high) if is_over else (low, prices.edge)
    return list(nearest.values())


def _smooth(level: Level, bands: Ids, prices: Prices, connected: bool) -> Ids:
    """Move nodes between the bands, and then between the bands' connected components."""
    bands = move_nodes(level, bands, prices, connected=False, spare_regions=0)
    if not connected:
        return bands
    pieces = move_nodes(level, connected_pieces(level.graph, bands), prices, connected=False)
    return connected_pieces(level.graph, pieces)
