"""Sparse cuts of the graph times the steps, at every level at once.

Let `u` minimise `|u - z|^2 / 2` plus the price of each link times the jump across it. Then for any
level, the cells with `u` above it are those with the largest sum of `z - level`, less the price of
the links that are cut (Chambolle, 2005). So one solution serves all levels, and both signs.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wavecut._kernel import Floats, Ints, kernel

# The price of cutting a cell off from all of its neighbours, and from the step before it.
_PRICE_ACROSS, _PRICE_ALONG = 0.4, 1.2
_SWEEPS, _OVERSHOOT = 60, 1.7
# Memory holds the flows of this many links at a time. A margin of steps joins the windows.
_LINKS_AT_ONCE, _MARGIN = 8_000_000, 48

_Singles = NDArray[np.float32]


def flatten(links: sparse.csr_array, departures: Floats) -> _Singles:
    """`u` for these `z`, which must have no gaps."""
    upper, strengths = sparse.triu(links).tocoo(), links.sum(axis=1)
    prices = (
        _PRICE_ACROSS * upper.data / np.sqrt(strengths[upper.row] * strengths[upper.col])
    ).astype(np.float32)
    ends, steps = np.array([upper.row, upper.col], np.int64), departures.shape[1]
    width = max(_LINKS_AT_ONCE // (len(prices) + len(departures)), 4 * _MARGIN)
    flat = np.empty(departures.shape, np.float32)
    for start in range(0, steps, width):
        first, stop = max(start - _MARGIN, 0), min(start + width + _MARGIN, steps)
        own = np.array(departures[:, first:stop], np.float32)
        _balance(own, ends, prices, np.float32(_PRICE_ALONG))
        flat[:, start : start + width] = own[:, start - first :][:, :width]
    return flat


def pieces(links: sparse.csr_array, is_inside: Any) -> tuple[Ints, Ints, Ints]:
    """The nodes and steps of some cells, and the connected piece that each is in."""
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
def _balance(u: _Singles, ends: Ints, prices: _Singles, in_time: np.float32) -> None:
    """Let each link carry up to its price from its higher cell to its lower one."""
    across = np.zeros((len(prices), u.shape[1]), np.float32)
    along, rate = np.zeros(u.shape, np.float32), np.float32(_OVERSHOOT / 2)
    for _ in range(_SWEEPS):
        for link, price in enumerate(prices):
            a, b, flows = u[ends[0, link]], u[ends[1, link]], across[link]
            for t in range(len(flows)):
                flow = min(max(flows[t] + rate * (a[t] - b[t]), -price), price)
                a[t] -= flow - flows[t]
                b[t] += flow - flows[t]
                flows[t] = flow
        for node in range(len(u)):
            own, flows = u[node], along[node]
            for first in range(2):
                for t in range(first, len(own) - 1, 2):
                    flow = min(max(flows[t] + rate * (own[t] - own[t + 1]), -in_time), in_time)
                    own[t] -= flow - flows[t]
                    own[t + 1] += flow - flows[t]
                    flows[t] = flow


@kernel
def _touching(numbers: NDArray[np.int32], starts: Ints, neighbours: Ints) -> Ints:
    pairs = [(np.int64(0), np.int64(0))]
    for node in range(len(numbers)):
        for other in neighbours[starts[node] : starts[node + 1]]:
            for t in range(numbers.shape[1] if other > node else 0):
                pair = np.int64(numbers[node, t]), np.int64(numbers[other, t])
                if min(pair) >= 0 and pair != pairs[-1]:
                    pairs.append(pair)
    found = np.empty((len(pairs) - 1, 2), np.int64)
    for place in range(len(found)):
        found[place, 0], found[place, 1] = pairs[place + 1]
    return found
