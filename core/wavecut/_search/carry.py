"""Moving a node together with those that hang on it.

A hub can seldom leave its region alone, since that would cut off the nodes that reach the region
only through it. Here they go with it, to a neighbouring region or to a new one.
"""

import numpy as np

from wavecut._graph import Graph, entries, renumber
from wavecut._kernel import Floats, Ids, Ints, inlined, kernel, unsigned
from wavecut._moments import Moments, accumulate, joining_cost, leaving_gain, pool, zeros_like
from wavecut._search.problem import Level, Prices, count_labels

# Each trial searches a whole region, so a call stops once it has followed this many edges.
_WORK = 2_000_000


def carry_nodes(
    level: Level, labels: Ids, prices: Prices, spare_regions: int, spare_edges: int | None = None
) -> Ids:
    """Return better labels, with at most that many more regions and cut edges."""
    n, k = level.n_nodes, count_labels(labels)
    labels, regions = labels.copy(), pool(level.moments, labels, k + spare_regions)
    hopes = np.zeros(n)
    _hopes(level.graph, level.moments, regions, labels, spare_regions > 0, hopes)
    order = np.argsort(-hopes, kind="stable")[: np.count_nonzero(hopes > 0)]
    _carry(
        level.graph,
        level.moments,
        regions,
        zeros_like(level.moments, 1),
        labels,
        order,
        k,
        2**62 if spare_edges is None else spare_edges,
        prices.edge,
        prices.edge * prices.overhead,
    )
    return renumber(labels)


@kernel
def _hopes(
    graph: Graph, moments: Moments, regions: Moments, labels: Ids, may_open: bool, out: Floats
) -> None:
    """The error that each node would save by moving, if it could move alone."""
    for u in range(len(labels)):
        cost = 0.0 if may_open else np.inf
        for e in entries(graph, u):
            other = labels[unsigned(graph.neighbour[e])]
            if other != labels[u]:
                cost = min(cost, joining_cost(moments, u, regions, other))
        out[u] = leaving_gain(moments, u, regions, labels[u]) - cost


@kernel
def _carry(
    graph: Graph, moments: Moments, regions: Moments, load: Moments, labels: Ids, order: Ints,
    used: int, spare_edges: int, edge_price: float, region_price: float,
) -> None:  # fmt: skip
    rows, work = len(regions.total), 0
    visit, queue = np.full(len(labels), -1), np.empty(len(labels), np.int32)
    border, border_edges = np.zeros(rows), np.zeros(rows, np.int64)
    for u in order:
        if work > _WORK:
            break
        home = labels[u]
        count, followed = _dependants(graph, labels, u, visit, queue)
        work += followed + rows
        if not count:
            continue
        load.mass[:], load.total[:], border[:], border_edges[:] = 0.0, 0.0, 0.0, 0
        for v in queue[:count]:
            accumulate(moments, v, load, 0, 1.0)
            labels[v] = -1
        for v in queue[:count]:
            for e in entries(graph, v):
                other = labels[unsigned(graph.neighbour[e])]
                if other >= 0:
                    border[other] += graph.weight[e]
                    border_edges[other] += graph.edges[e]
        target = home
        best = (1 - 1e-9) * leaving_gain(load, 0, regions, home) - edge_price * border[home] - 1e-12
        for r in range(min(used + 1, rows)):
            is_open = r != home and (border_edges[r] > 0 or r == used)
            if is_open and border_edges[home] - border_edges[r] <= spare_edges:
                cost = joining_cost(load, 0, regions, r) - edge_price * border[r]
                cost += region_price * (r == used)
                if cost < best:
                    target, best = r, cost
        for v in queue[:count]:
            labels[v] = target
        if target != home:
            accumulate(load, 0, regions, home, -1.0)
            accumulate(load, 0, regions, target, 1.0)
            spare_edges -= border_edges[home] - border_edges[target]
            used += target == used


@inlined
def _dependants(graph: Graph, labels: Ids, u: int, visit: Ints, queue: Ids) -> tuple[int, int]:
    """Put `u` and the pieces that its region would lose at the front of `queue`.

    The largest piece stays. Returns their number, 0 if none would stay, and the edges followed.
    """
    queue[0], visit[u] = u, u
    tail, followed, largest_start, largest_size = 1, 0, 0, 0
    for first in entries(graph, u):
        seed = unsigned(graph.neighbour[first])
        if labels[seed] != labels[u] or visit[seed] == u:
            continue
        start = head = tail
        queue[tail], visit[seed] = seed, u
        tail += 1
        while head < tail:
            for e in entries(graph, queue[head]):
                v = unsigned(graph.neighbour[e])
                followed += 1
                if labels[v] == labels[u] and visit[v] != u:
                    queue[tail], visit[v] = v, u
                    tail += 1
            head += 1
        if tail - start > largest_size:
            largest_start, largest_size = start, tail - start
    for i in range(largest_start + largest_size, tail if largest_size else 0):
        queue[i - largest_size] = queue[i]
    return tail - largest_size if largest_size else 0, followed
