"""Sparse cuts of the graph times the steps, at every level at once.

Let `u` minimise `|u - z|^2 / 2` plus the price of each link times the jump across it. Then for any
level, the cells with `u` above it are those with the largest sum of `z - level`, less the price of
the links that are cut (Chambolle, 2005). So one solution serves all levels, and both signs.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wavecut._kernel import Flags, Floats, Ints, kernel

# The price of cutting a cell off from all of its neighbours, and from the step before it.
_PRICE_ACROSS = 0.4
_PRICE_ALONG = 1.2
_SWEEPS = 60
_OVERSHOOT = 1.7
# Memory holds the flows of this many links at a time. A margin of steps joins the windows.
_LINKS_AT_ONCE = 8_000_000
_MARGIN = 48

Singles = NDArray[np.float32]


def smooth(links: sparse.csr_array, departures: Floats) -> Singles:
    """Return `u`, the total-variation smoothing of the departures `z`. They must have no gaps."""
    upper = sparse.triu(links).tocoo()
    strengths = links.sum(axis=1)
    prices = (
        _PRICE_ACROSS * upper.data / np.sqrt(strengths[upper.row] * strengths[upper.col])
    ).astype(np.float32)
    ends = np.array([upper.row, upper.col], np.int64)
    steps = departures.shape[1]
    width = max(_LINKS_AT_ONCE // (len(prices) + len(departures)), 4 * _MARGIN)
    smoothed = np.empty(departures.shape, np.float32)
    for start in range(0, steps, width):
        first = max(start - _MARGIN, 0)
        stop = min(start + width + _MARGIN, steps)
        window = np.array(departures[:, first:stop], np.float32)
        _relax_flows(window, ends, prices, np.float32(_PRICE_ALONG))
        smoothed[:, start : start + width] = window[:, start - first :][:, :width]
    return smoothed


def connected_cells(links: sparse.csr_array, is_inside: Flags) -> tuple[Ints, Ints, Ints]:
    """The nodes and steps of the marked cells, and the connected piece that each is in."""
    nodes, steps = np.nonzero(is_inside)
    # A node's run of steps is one vertex, which keeps the graph small.
    is_first = np.diff(nodes * (is_inside.shape[1] + 1) + steps, prepend=-2) > 1
    runs = np.cumsum(is_first) - 1
    numbers = np.full(is_inside.shape, -1, np.int32)
    numbers[nodes, steps] = runs
    pairs = _touching(numbers, links.indptr.astype(np.int64), links.indices.astype(np.int64))
    count = int(is_first.sum())
    graph = sparse.coo_array((np.ones(len(pairs), bool), pairs.T), shape=(count, count))
    return nodes, steps, connected_components(graph, directed=False)[1][runs].astype(np.int64)


@kernel
def _relax_flows(u: Singles, ends: Ints, prices: Singles, price_along: np.float32) -> None:
    """Let each link carry up to its price from its higher cell to its lower one."""
    across = np.zeros((len(prices), u.shape[1]), np.float32)
    along = np.zeros(u.shape, np.float32)
    rate = np.float32(_OVERSHOOT / 2)
    for _ in range(_SWEEPS):
        for link, price in enumerate(prices):
            a = u[ends[0, link]]
            b = u[ends[1, link]]
            flows = across[link]
            for t in range(len(flows)):
                flow = min(max(flows[t] + rate * (a[t] - b[t]), -price), price)
                a[t] -= flow - flows[t]
                b[t] += flow - flows[t]
                flows[t] = flow
        for node in range(len(u)):
            series = u[node]
            flows = along[node]
            for first in range(2):
                for t in range(first, len(series) - 1, 2):
                    flow = min(
                        max(flows[t] + rate * (series[t] - series[t + 1]), -price_along),
                        price_along,
                    )
                    series[t] -= flow - flows[t]
                    series[t + 1] += flow - flows[t]
                    flows[t] = flow


@kernel
def _touching(numbers: NDArray[np.int32], starts: Ints, neighbours: Ints) -> Ints:
    """Return the pairs of runs that are neighbours at some step. A number of -1 is no run."""
    # Numba infers the list's type from this first pair, which is dropped at the end.
    pairs = [(np.int64(0), np.int64(0))]
    for node in range(len(numbers)):
        for other in neighbours[starts[node] : starts[node + 1]]:
            if other <= node:
                continue
            for t in range(numbers.shape[1]):
                pair = np.int64(numbers[node, t]), np.int64(numbers[other, t])
                if min(pair) >= 0 and pair != pairs[-1]:
                    pairs.append(pair)
    table = np.empty((len(pairs) - 1, 2), np.int64)
    for place in range(len(table)):
        table[place, 0], table[place, 1] = pairs[place + 1]
    return table
