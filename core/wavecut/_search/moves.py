"""Boundary repair: move single nodes between regions while the objective falls."""

from typing import NamedTuple

import numpy as np

from wavecut._graph import Graph, entries, renumber
from wavecut._kernel import Flags, Floats, Ids, Ints, inlined, kernel, unsigned
from wavecut._moments import NEGLIGIBLE, Moments, accumulate, joining_cost, leaving_gain, pool
from wavecut._search.connectivity import FloodFill, can_leave, new_flood_fill
from wavecut._search.problem import Level, Prices, count_labels

_UNLIMITED = 2**62
# Moves die out long before this many visits per node; it only bounds a kernel's run.
_MOST_VISITS = 12


class _MoveState(NamedTuple):
    """The regions, as the moves change them."""

    labels: Ids
    moments: Moments
    n_nodes: Ints
    total_size: Floats  # the sum of its nodes' sizes, if there is a least size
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
    n = level.n_nodes
    k = count_labels(labels)
    rows = n if spare_regions is None else min(n, k + spare_regions)
    regions = _MoveState(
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
        level.min_size,
        regions,
        new_flood_fill(n),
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
    min_size: float,
    regions: _MoveState,
    flood_fill: FloodFill,
    vacant: Ids,
    n_vacant: int,
    spare_edges: int,
    edge_price: float,
    region_price: float,
    connected: bool,
    queue: Ids,
    is_queued: Flags,
) -> None:
    """Visit every node, and again after a neighbour has moved. `vacant` has the unused labels."""
    labels = regions.labels
    n = len(queue)
    head = 0
    tail = 0
    n_queued = n
    for _ in range(_MOST_VISITS * n):
        if n_queued == 0:
            break
        u = unsigned(queue[head])
        head = head + 1 if head + 1 < n else 0
        n_queued -= 1
        is_queued[u] = False
        home = labels[u]
        if (
            min_size > 0
            and regions.n_nodes[home] > 1
            and regions.total_size[home] - sizes[u] < min_size <= regions.total_size[home]
        ):
            continue
        n_adjacent = _sum_borders(graph, regions, u)

        # Costs are counted from the state in which `u` belongs to no region.
        target = home
        added_edges = 0
        best = region_price
        if regions.n_nodes[home] > 1:
            best = leaving_gain(moments, u, regions.moments, home)
            best -= edge_price * regions.border[home]
        best -= NEGLIGIBLE + 1e-9 * abs(best)
        home_edges = regions.border_edges[home]
        may_open = n_vacant > 0 and (min_size == 0 or sizes[u] >= min_size)
        if region_price < best and may_open and home_edges <= spare_edges:
            target = vacant[n_vacant - 1]
            added_edges = home_edges
            best = region_price
        for i in range(n_adjacent):
            r = regions.adjacent[i]
            reward = edge_price * regions.border[r]
            edges = home_edges - regions.border_edges[r]
            regions.border[r] = 0.0
            regions.border_edges[r] = 0
            if r != home and -reward < best and edges <= spare_edges:
                cost = joining_cost(moments, u, regions.moments, r) - reward
                if cost < best:
                    target = r
                    added_edges = edges
                    best = cost
        if target == home or (connected and not can_leave(graph, labels, u, flood_fill)):
            continue

        if regions.n_nodes[target] == 0:
            n_vacant -= 1
        if regions.n_nodes[home] == 1:
            vacant[n_vacant] = home
            n_vacant += 1
        labels[u] = target
        spare_edges -= added_edges
        regions.n_nodes[home] -= 1
        regions.n_nodes[target] += 1
        if min_size > 0:
            regions.total_size[home] -= sizes[u]
            regions.total_size[target] += sizes[u]
        accumulate(moments, u, regions.moments, home, -1.0)
        accumulate(moments, u, regions.moments, target, 1.0)
        for e in entries(graph, u):
            v = unsigned(graph.neighbour[e])
            if labels[v] != target and not is_queued[v]:
                queue[tail] = v
                is_queued[v] = True
                tail = tail + 1 if tail + 1 < n else 0
                n_queued += 1


@inlined
def _sum_borders(graph: Graph, regions: _MoveState, u: int) -> int:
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
