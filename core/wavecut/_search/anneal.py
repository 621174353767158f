"""Simulated annealing, for graphs with hubs.

There, a good region is often connected through a few nodes that fit it badly. Moves that only lower
the error never add such nodes, but moves that may raise it a little do.
"""

import numpy as np

from wavecut._graph import Graph, cut_size, entries
from wavecut._kernel import Floats, Ids, inlined, kernel, unsigned
from wavecut._moments import (
    Moments,
    accumulate,
    joining_cost,
    leaving_gain,
    pool,
    sum_rows,
    zeros_like,
)
from wavecut._search.problem import Problem, count_labels
from wavecut._search.ranking import Ranking, attach, detach, new_ranking, rank_nodes, reattach

# Temperatures are in units of the mean error of a node.
_COLDEST = 0.02
_SWEEPS_PER_RANKING = 3
# A node takes its dependants along only if they have no more edges than this.
_MOST_GROUP_EDGES = 64
# Quantiles of the exponential distribution. Drawing from them saves a logarithm for each move.
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


def anneal(
    problem: Problem,
    labels: Ids,
    edge_price: float,
    sweeps: int,
    first_temperature: float,
    rng: np.random.Generator,
) -> Ids:
    """Return the same number of regions, within the limits. They may be worse."""
    level = problem.level
    graph = level.graph
    moments = level.moments
    labels = labels.copy()
    ranking = new_ranking(graph)
    spare_edges = None
    if not problem.has_free_cut():
        spare_edges = (problem.limits.cut_edges or 0) - cut_size(graph, labels)[0]
    regions = pool(moments, labels, count_labels(labels))
    group = zeros_like(moments, 1)
    for sweep, temperature in enumerate(np.geomspace(first_temperature, _COLDEST, sweeps)):
        if sweep % _SWEEPS_PER_RANKING == 0:
            rank_nodes(graph, labels, ranking)
            unit = problem.error(labels) / level.n_nodes
        added = _sweep(
            graph,
            moments,
            regions,
            group,
            labels,
            ranking,
            allowances=_EXPONENTIAL * temperature * unit,
            state=rng.integers(2**64, dtype=np.uint64),
            edge_price=edge_price,
            spare_edges=-1 if spare_edges is None else spare_edges,
        )
        if spare_edges is not None:
            spare_edges -= added
    return labels


@kernel
def _sweep(
    graph: Graph, moments: Moments, regions: Moments, group: Moments, labels: Ids, ranking: Ranking,
    allowances: Floats, state: np.uint64, edge_price: float, spare_edges: int,
) -> int:  # fmt: skip
    """Offer each node the region of a random neighbour. Returns the cut edges that were added.

    A move may raise the objective by a random allowance. With -1 spare edges, the cut is free.
    """
    added = 0
    for u in range(len(labels)):
        if ranking.supports[u] == 0:
            continue  # A region's root stays, so that no region vanishes.
        # Knuth's linear congruential generator; its high bits choose the neighbour.
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        degree = np.uint64(graph.start[u + 1] - graph.start[u])
        entry = np.uint64(graph.start[u]) + ((state >> np.uint64(32)) * degree >> np.uint64(32))
        home = labels[u]
        target = labels[unsigned(graph.neighbour[entry])]
        if target == home:
            continue
        allowance = allowances[(state >> np.uint64(22)) & np.uint64(len(allowances) - 1)]
        error = joining_cost(moments, u, regions, target) - leaving_gain(moments, u, regions, home)
        ranking.queue[0] = u
        weight = 0.0
        edges = 0
        if spare_edges >= 0:
            weight, edges = _added_cut(graph, labels, ranking.queue, 1, target)
        if error + edge_price * weight > allowance:
            continue
        n_detached, n_dependent = detach(graph, labels, ranking, u, _MOST_GROUP_EDGES)
        if n_detached == n_dependent > 1:
            sum_rows(moments, ranking.queue, n_detached, group)
            error = joining_cost(group, 0, regions, target) - leaving_gain(group, 0, regions, home)
            if spare_edges >= 0:
                weight, edges = _added_cut(graph, labels, ranking.queue, n_detached, target)
        is_allowed = spare_edges < 0 or added + edges <= spare_edges
        if n_detached < n_dependent or error + edge_price * weight > allowance or not is_allowed:
            reattach(graph, labels, ranking, n_detached)
            ranking.is_ranked_last[u] = True
            continue
        for place in range(n_detached):
            accumulate(moments, ranking.queue[place], regions, home, -1.0)
            accumulate(moments, ranking.queue[place], regions, target, 1.0)
        attach(graph, labels, ranking, n_detached, target)
        added += edges
    return added


@inlined
def _added_cut(graph: Graph, labels: Ids, nodes: Ids, count: int, target: int) -> tuple[float, int]:
    """The weight and the edges that the cut gains if the first `count` nodes move together."""
    home = labels[nodes[0]]
    weight = 0.0
    edges = 0
    for place in range(count):
        labels[nodes[place]] = -1
    for place in range(count):
        for e in entries(graph, unsigned(nodes[place])):
            other = labels[unsigned(graph.neighbour[e])]
            sign = np.int32(other == home) - np.int32(other == target)
            weight += sign * graph.weight[e]
            edges += sign * graph.edges[e]
    for place in range(count):
        labels[nodes[place]] = home
    return weight, edges
