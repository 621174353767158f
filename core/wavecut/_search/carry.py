"""Moving a node together with those that hang on it.

A hub can seldom leave its region alone, since that would cut off the nodes that reach the region
only through it. Here they go with it, to a neighbouring region or to a new one.
"""

import numpy as np

from wavecut._graph import Graph, entries, renumber
from wavecut._kernel import Floats, Ids, Ints, kernel, unsigned
from wavecut._moments import Moments, accumulate, joining_cost, leaving_gain, pool, zeros_like
from wavecut._search.anneal import gather
from wavecut._search.problem import Level, Prices, count_labels
from wavecut._search.support import Support, lift, new_support, put_back, rank_nodes, set_down
from wavecut._sorting import stable_order

# A call stops once it has followed this many edges for each one that the graph has. The
# hopeful nodes come first, so a large graph gets fewer passes, down to one.
_PASSES, _MOST_WORK = 4, 6_000_000
# So many of the most hopeful nodes, for each region that may open, are ranked last.
_HELD_PER_REGION = 2


def carry_nodes(
    level: Level, labels: Ids, prices: Prices, spare_regions: int, spare_edges: int | None = None
) -> Ids:
    """Return better labels, with at most that many more regions and cut edges."""
    n, k = level.n_nodes, count_labels(labels)
    labels, regions = labels.copy(), pool(level.moments, labels, k + spare_regions)
    hopes = np.zeros(n)
    _hopes(level.graph, level.moments, regions, labels, spare_regions > 0, hopes)
    order = np.flatnonzero(hopes > 0)
    order = order[stable_order(-hopes[order])]
    support = new_support(level.graph)
    support.is_held[order[: _HELD_PER_REGION * spare_regions or None]] = True
    rank_nodes(level.graph, labels, support)
    _carry(
        level.graph,
        level.moments,
        regions,
        zeros_like(level.moments, 1),
        labels,
        support,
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
    graph: Graph, moments: Moments, regions: Moments, load: Moments, labels: Ids, support: Support,
    order: Ints, used: int, spare_edges: int, edge_price: float, region_price: float,
) -> None:  # fmt: skip
    rows, queue = len(regions.total), support.queue
    work = max(min(_PASSES * len(graph.neighbour), _MOST_WORK), len(graph.neighbour))
    border, border_edges = np.zeros(rows), np.zeros(rows, np.int64)
    for u in order:
        if work < 0:
            break
        if support.supports[u] == 0:
            continue
        home, count = labels[u], lift(graph, labels, support, u, 2**62)[0]
        gather(moments, queue, count, load)
        for place in range(count):
            labels[queue[place]] = -1
        for place in range(count):
            for e in entries(graph, queue[place]):
                other, work = labels[unsigned(graph.neighbour[e])], work - 1
                if other >= 0:
                    border[other] += graph.weight[e]
                    border_edges[other] += graph.edges[e]
        at_home, target, added = border_edges[home], home, 0
        best = (1 - 1e-9) * leaving_gain(load, 0, regions, home) - edge_price * border[home] - 1e-12
        if used < rows and at_home <= spare_edges and region_price < best:
            target, added, best = used, at_home, region_price
        for place in range(count):
            for e in entries(graph, queue[place]):
                r = labels[unsigned(graph.neighbour[e])]
                if r < 0 or not border_edges[r]:
                    continue
                # The others hang on `u`, so it is `u` that must touch their new region.
                if place == 0 and r != home and at_home - border_edges[r] <= spare_edges:
                    cost = joining_cost(load, 0, regions, r) - edge_price * border[r]
                    if cost < best:
                        target, added, best = r, at_home - border_edges[r], cost
                border[r], border_edges[r] = 0.0, 0
        for place in range(count):
            labels[queue[place]] = home
        if target == home:
            put_back(graph, labels, support, count)
            continue
        set_down(graph, labels, support, count, target)
        accumulate(load, 0, regions, home, -1.0)
        accumulate(load, 0, regions, target, 1.0)
        spare_edges, used = spare_edges - added, used + (target == used)
