"""Boundary repair: move single nodes between regions while the objective falls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecut._graph import Graph, entries, renumber
from wavecut._kernel import Floats, Ids, Ints, inlined, kernel, unsigned
from wavecut._moments import NEGLIGIBLE, Moments, accumulate, joining_cost, leaving_gain, pool
from wavecut._search.flood import Flood, can_leave, new_flood
from wavecut._search.problem import Level, Prices, count_labels

_UNLIMITED = 2**62
# Moves die out long before this many visits per node; it only bounds a kernel's run.
_MOST_VISITS = 12


class _Regions(NamedTuple):
    labels: Ids
    moments: Moments
    size: Ints
    bulk: Floats  # the sum of its nodes' sizes, if there is a least size
    border: Floats  # scratch: the visited node's weight to each region,
    border_edges: Ids  # its edges to each,
    adjacent: Ids  # and the regions where those are not zero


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
    region would fall apart without it. It never takes a region below the least size.
    """
    n, k = level.n_nodes, count_labels(labels)
    rows = n if spare_regions is None else min(n, k + spare_regions)
    regions = _Regions(
        labels.copy(),
        pool(level.moments, labels, rows),
        np.bincount(labels, minlength=rows),
        level.sizes_of(labels, rows),
        np.zeros(rows),
        np.zeros(rows, np.int32),
        np.empty(rows, np.int32),
    )
    _move_nodes(
        level.graph,
        level.moments,
        level.sizes,
        level.least,
        regions,
        new_flood(n),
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
    sizes: Floats,
    least: float,
    regions: _Regions,
    flood: Flood,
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
        if (
            least > 0
            and regions.size[home] > 1
            and regions.bulk[home] - sizes[u] < least <= regions.bulk[home]
        ):
            continue
        n_adjacent = _tally_borders(graph, regions, u)

        # Costs are counted from the state in which `u` belongs to no region.
        target, added_edges = home, 0
        best = region_price
        if regions.size[home] > 1:
            best = leaving_gain(moments, u, regions.moments, home)
            best -= edge_price * regions.border[home]
        best -= NEGLIGIBLE + 1e-9 * abs(best)
        home_edges = regions.border_edges[home]
        may_open = n_vacant > 0 and (least == 0 or sizes[u] >= least)
        if region_price < best and may_open and home_edges <= spare_edges:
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
        if target == home or (connected and not can_leave(graph, labels, u, flood)):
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
        if least > 0:
            regions.bulk[home] -= sizes[u]
            regions.bulk[target] += sizes[u]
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
