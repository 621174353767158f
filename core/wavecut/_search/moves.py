"""Boundary repair: move single nodes between regions while the objective falls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecut._graph import Graph, entries, find, renumber
from wavecut._kernel import Floats, Ids, Ints, inlined, kernel, unsigned
from wavecut._moments import NEGLIGIBLE, Moments, accumulate, joining_cost, leaving_gain, pool
from wavecut._search.problem import Level, Prices, count_labels

_UNLIMITED = 2**62
# Moves die out long before this many visits per node; it only bounds a kernel's run.
_MOST_VISITS = 12
# A connectivity check refuses the move after following this many edges per neighbour. A hub
# counts for less than its degree, since passing through one settles most checks.
_CHECK_EDGES, _HUB_EDGES = 96, 24


class _Regions(NamedTuple):
    labels: Ids
    moments: Moments
    size: Ints
    border: Floats  # scratch: the visited node's weight to each region,
    border_edges: Ids  # its edges to each,
    adjacent: Ids  # and the regions where those are not zero


class _Flood(NamedTuple):
    """Scratch for the connectivity check."""

    colour: Ids  # -1 between checks
    queue: Ids
    joined: Ids  # a union-find forest of colours
    waiting: Ids  # how many nodes of each colour are in the queue


def move_nodes(
    level: Level,
    labels: Ids,
    prices: Prices,
    *,
    connected: bool,
    spare_regions: int | None = None,
    spare_edges: int | None = None,
) -> Ids:
    """Return better labels, with at most that many more regions and cut edges.

    A node may join a neighbour's region or start a new one. With `connected`, it stays where its
    region would fall apart without it.
    """
    n, k = level.n_nodes, count_labels(labels)
    rows = n if spare_regions is None else min(n, k + spare_regions)
    regions = _Regions(
        labels.copy(),
        pool(level.moments, labels, rows),
        np.bincount(labels, minlength=rows),
        np.zeros(rows),
        np.zeros(rows, np.int32),
        np.empty(rows, np.int32),
    )
    _move_nodes(
        level.graph,
        level.moments,
        regions,
        _Flood(np.full(n, -1, np.int32), *np.empty((3, n), np.int32)),
        np.arange(rows - 1, -1, -1, dtype=np.int32),
        rows - k,
        _UNLIMITED if spare_edges is None else spare_edges,
        prices.edge,
        prices.edge * prices.overhead,
        connected,
        np.arange(n, dtype=np.int32),
        np.ones(n, np.bool_),
    )
    return renumber(regions.labels)


@kernel
def _move_nodes(
    graph: Graph,
    moments: Moments,
    regions: _Regions,
    flood: _Flood,
    vacant: Ids,
    n_vacant: int,
    spare_edges: int,
    edge_price: float,
    region_price: float,
    connected: bool,
    queue: Ids,
    is_queued: NDArray[np.bool_],
) -> None:
    labels, n = regions.labels, len(queue)
    head, tail, n_queued = 0, 0, n
    for _ in range(_MOST_VISITS * n):
        if n_queued == 0:
            break
        u = unsigned(queue[head])
        head = head + 1 if head + 1 < n else 0
        n_queued -= 1
        is_queued[u] = False
        home = labels[u]
        n_adjacent = _tally_borders(graph, regions, u)

        # Costs are counted from the state in which `u` belongs to no region.
        target, added_edges = home, 0
        best = region_price
        if regions.size[home] > 1:
            best = leaving_gain(moments, u, regions.moments, home)
            best -= edge_price * regions.border[home]
        best -= NEGLIGIBLE + 1e-9 * abs(best)
        home_edges = regions.border_edges[home]
        if region_price < best and n_vacant > 0 and home_edges <= spare_edges:
            target, added_edges, best = vacant[n_vacant - 1], home_edges, region_price
        for i in range(n_adjacent):
            r = regions.adjacent[i]
            reward = edge_price * regions.border[r]
            edges = home_edges - regions.border_edges[r]
            regions.border[r], regions.border_edges[r] = 0.0, 0
            if r != home and -reward < best and edges <= spare_edges:
                cost = joining_cost(moments, u, regions.moments, r) - reward
                if cost < best:
                    target, added_edges, best = r, edges, cost
        if target == home or (connected and not _can_leave(graph, labels, u, flood)):
            continue

        if regions.size[target] == 0:
            n_vacant -= 1
        if regions.size[home] == 1:
            vacant[n_vacant] = home
            n_vacant += 1
        labels[u] = target
        spare_edges -= added_edges
        regions.size[home] -= 1
        regions.size[target] += 1
        accumulate(moments, u, regions.moments, home, -1.0)
        accumulate(moments, u, regions.moments, target, 1.0)
        for e in entries(graph, u):
            v = unsigned(graph.neighbour[e])
            if labels[v] != target and not is_queued[v]:
                queue[tail], is_queued[v] = v, True
                tail = tail + 1 if tail + 1 < n else 0
                n_queued += 1


@inlined
def _tally_borders(graph: Graph, regions: _Regions, u: int) -> int:
    """Fill the scratch arrays of `regions` for `u`. Return how many regions it touches."""
    n_adjacent = 0
    for e in entries(graph, u):
        r = unsigned(regions.labels[unsigned(graph.neighbour[e])])
        if regions.border_edges[r] == 0:
            regions.adjacent[n_adjacent] = r
            n_adjacent += 1
        regions.border[r] += graph.weight[e]
        regions.border_edges[r] += graph.edges[e]
    return n_adjacent


@inlined
def _can_leave(graph: Graph, labels: Ids, u: int, flood: _Flood) -> bool:
    """Tell whether a short search proves that the region of `u` stays connected without it.

    Each neighbour floods the region in its own colour, and colours that touch become one. That
    ends early both ways: when one colour is left, and when one has nowhere to go.
    """
    colour, queue, joined, waiting = flood.colour, flood.queue, flood.joined, flood.waiting
    home, tail = labels[u], 0
    for e in entries(graph, u):
        v = unsigned(graph.neighbour[e])
        if labels[v] == home:
            queue[tail], colour[v], joined[tail], waiting[tail] = v, tail, tail, 1
            tail += 1
    n_colours, head, allowance = tail, 0, _CHECK_EDGES * tail
    while n_colours > 1 and allowance > 0:
        v = queue[head]
        head += 1
        own = find(joined, colour[v])
        allowance -= min(graph.start[v + 1] - graph.start[v], _HUB_EDGES)
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if w == u or labels[w] != home:
                continue
            if colour[w] < 0:
                queue[tail], colour[w] = w, own
                tail += 1
                waiting[own] += 1
                continue
            other = find(joined, colour[w])
            if other != own:
                joined[other] = own
                waiting[own] += waiting[other]
                n_colours -= 1
                if n_colours == 1:
                    break
        waiting[own] -= 1
        if waiting[own] == 0:
            break
    for i in range(tail):
        colour[queue[i]] = -1
    return n_colours <= 1
