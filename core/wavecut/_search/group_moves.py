"""Moving a node together with those that depend on it.

A hub can seldom leave its region alone, since that would cut off the nodes that reach the region
only through it. Here they go with it, to a neighbouring region or to a new one.
"""

import numpy as np

from wavecut._graph import Graph, entries, renumber
from wavecut._kernel import Floats, Ids, Ints, kernel, unsigned
from wavecut._moments import (
    Moments,
    accumulate,
    joining_cost,
    leaving_gain,
    pool,
    sum_rows,
    zeros_like,
)
from wavecut._search.problem import Level, Prices, count_labels
from wavecut._search.ranking import Ranking, attach, detach, new_ranking, rank_nodes, reattach
from wavecut._sorting import stable_order

# A call follows each edge this many times on average, within a limit on the whole work. The nodes
# with the most to gain come first, so a large graph can do with fewer passes, down to one.
_PASSES = 4
_MOST_WORK = 6_000_000
# For each region that may open, so many of those nodes are ranked last, to have few dependants.
_RANKED_LAST_PER_REGION = 2
_UNLIMITED = 2**62


def move_groups(
    level: Level, labels: Ids, prices: Prices, spare_regions: int, spare_edges: int | None = None
) -> Ids:
    """Return better labels, with at most that many more regions and cut edges."""
    n = level.n_nodes
    k = count_labels(labels)
    labels = labels.copy()
    regions = pool(level.moments, labels, k + spare_regions)
    gains = np.zeros(n)
    _gains_alone(level.graph, level.moments, regions, labels, spare_regions > 0, gains)
    order = np.flatnonzero(gains > 0)
    order = order[stable_order(-gains[order])]
    ranking = new_ranking(level.graph)
    ranked_last = order[: _RANKED_LAST_PER_REGION * spare_regions] if spare_regions else order
    ranking.is_ranked_last[ranked_last] = True
    rank_nodes(level.graph, labels, ranking)
    _move_groups(
        level.graph,
        level.moments,
        regions,
        zeros_like(level.moments, 1),
        labels,
        ranking,
        order,
        k,
        _UNLIMITED if spare_edges is None else spare_edges,
        prices.edge,
        prices.edge * prices.overhead,
    )
    return renumber(labels)


@kernel
def _gains_alone(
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
def _move_groups(
    graph: Graph, moments: Moments, regions: Moments, group: Moments, labels: Ids, ranking: Ranking,
    order: Ints, n_regions: int, spare_edges: int, edge_price: float, region_price: float,
) -> None:  # fmt: skip
    """Move each node in `order`, with its dependants, to where the objective is least."""
    rows = len(regions.total)
    queue = ranking.queue
    work = max(min(_PASSES * len(graph.neighbour), _MOST_WORK), len(graph.neighbour))
    border = np.zeros(rows)
    border_edges = np.zeros(rows, np.int64)
    for u in order:
        if work < 0:
            break
        if ranking.supports[u] == 0:
            continue
        home = labels[u]
        count = detach(graph, labels, ranking, u, _UNLIMITED)[0]
        sum_rows(moments, queue, count, group)
        for place in range(count):
            labels[queue[place]] = -1
        for place in range(count):
            for e in entries(graph, queue[place]):
                other = labels[unsigned(graph.neighbour[e])]
                work -= 1
                if other >= 0:
                    border[other] += graph.weight[e]
                    border_edges[other] += graph.edges[e]
        home_edges = border_edges[home]
        target = home
        added = 0
        best = (
            (1 - 1e-9) * leaving_gain(group, 0, regions, home) - edge_price * border[home] - 1e-12
        )
        if n_regions < rows and home_edges <= spare_edges and region_price < best:
            target = n_regions
            added = home_edges
            best = region_price
        for place in range(count):
            for e in entries(graph, queue[place]):
                r = labels[unsigned(graph.neighbour[e])]
                if r < 0 or not border_edges[r]:
                    continue
                # The others depend on `u`, so it is `u` that must touch their new region.
                if place == 0 and r != home and home_edges - border_edges[r] <= spare_edges:
                    cost = joining_cost(group, 0, regions, r) - edge_price * border[r]
                    if cost < best:
                        target = r
                        added = home_edges - border_edges[r]
                        best = cost
                border[r] = 0.0
                border_edges[r] = 0
        for place in range(count):
            labels[queue[place]] = home
        if target == home:
            reattach(graph, labels, ranking, count)
            continue
        attach(graph, labels, ranking, count, target)
        accumulate(group, 0, regions, home, -1.0)
        accumulate(group, 0, regions, target, 1.0)
        spare_edges -= added
        if target == n_regions:
            n_regions += 1
