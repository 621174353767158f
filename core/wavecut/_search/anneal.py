"""Simulated annealing, for graphs with hubs.

There, a good region hangs together by a few nodes that fit it badly. No move that only lowers the
error lays such a bridge, but moves that raise it a little do.
"""

import numpy as np

from wavecut._graph import Graph, cut_size, entries
from wavecut._kernel import Floats, Ids, inlined, kernel, unsigned
from wavecut._moments import Moments, accumulate, joining_cost, leaving_gain, pool, zeros_like
from wavecut._search.problem import Problem, count_labels
from wavecut._search.support import Support, lift, new_support, put_back, rank_nodes, set_down

# Temperatures are in units of the mean error of a node.
_COLDEST = 0.02
_SWEEPS_PER_RANKING = 3
# A node takes its dependants along only if they have no more edges than this.
_MOST_CARRIED = 64
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


def anneal(
    problem: Problem,
    labels: Ids,
    edge_price: float,
    sweeps: int,
    heat: float,
    rng: np.random.Generator,
) -> Ids:
    """Return the same number of regions, within the limits. They may be worse."""
    level, limit, labels = problem.level, problem.limits.cut_edges, labels.copy()
    graph, moments, support = level.graph, level.moments, new_support(level.graph)
    spare_edges = None if problem.has_free_cut() else (limit or 0) - cut_size(graph, labels)[0]
    regions, load = pool(moments, labels, count_labels(labels)), zeros_like(moments, 1)
    for number, temperature in enumerate(np.geomspace(heat, _COLDEST, sweeps)):
        if number % _SWEEPS_PER_RANKING == 0:
            rank_nodes(graph, labels, support)
            unit = problem.error(labels) / level.n_nodes
        added = _sweep(
            *(graph, moments, regions, load, labels, support),
            allowances=_EXPONENTIAL * temperature * unit,
            state=rng.integers(2**64, dtype=np.uint64),
            edge_price=edge_price,
            spare_edges=-1 if spare_edges is None else spare_edges,
        )
        spare_edges = None if spare_edges is None else spare_edges - added
    return labels


@kernel
def _sweep(
    graph: Graph, moments: Moments, regions: Moments, load: Moments, labels: Ids, support: Support,
    allowances: Floats, state: np.uint64, edge_price: float, spare_edges: int,
) -> int:  # fmt: skip
    """Offer each node the region of a random neighbour. Returns the cut edges that were added.

    A move may raise the objective by a random allowance. With -1 spare edges, the cut is free.
    """
    added = 0
    for u in range(len(labels)):
        if support.supports[u] == 0:
            continue
        # Knuth's linear congruential generator; its high bits choose the neighbour.
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        degree = np.uint64(graph.start[u + 1] - graph.start[u])
        entry = np.uint64(graph.start[u]) + ((state >> np.uint64(32)) * degree >> np.uint64(32))
        home, target = labels[u], labels[unsigned(graph.neighbour[entry])]
        if target == home:
            continue
        allowance = allowances[(state >> np.uint64(22)) & np.uint64(len(allowances) - 1)]
        error = joining_cost(moments, u, regions, target) - leaving_gain(moments, u, regions, home)
        support.queue[0], weight, edges = u, 0.0, 0
        if spare_edges >= 0:
            weight, edges = _added_cut(graph, labels, support.queue, 1, target)
        if error + edge_price * weight > allowance:
            continue
        lifted, found = lift(graph, labels, support, u, _MOST_CARRIED)
        if lifted == found > 1:
            gather(moments, support.queue, lifted, load)
            error = joining_cost(load, 0, regions, target) - leaving_gain(load, 0, regions, home)
            if spare_edges >= 0:
                weight, edges = _added_cut(graph, labels, support.queue, lifted, target)
        is_allowed = spare_edges < 0 or added + edges <= spare_edges
        if lifted < found or error + edge_price * weight > allowance or not is_allowed:
            put_back(graph, labels, support, lifted)
            support.is_held[u] = True
            continue
        for place in range(lifted):
            accumulate(moments, support.queue[place], regions, home, -1.0)
            accumulate(moments, support.queue[place], regions, target, 1.0)
        set_down(graph, labels, support, lifted, target)
        added += edges
    return added


@inlined
def gather(moments: Moments, nodes: Ids, count: int, load: Moments) -> None:
    """Make `load` the sum of the first nodes."""
    load.weight[:], load.total[:] = 0.0, 0.0
    for place in range(count):
        accumulate(moments, nodes[place], load, 0, 1.0)


@inlined
def _added_cut(graph: Graph, labels: Ids, nodes: Ids, count: int, target: int) -> tuple[float, int]:
    """The weight and the edges that the cut gains if the first nodes move together."""
    home, weight, edges = labels[nodes[0]], 0.0, 0
    for place in range(count):
        labels[nodes[place]] = -1
    for place in range(count):
        for e in entries(graph, unsigned(nodes[place])):
            other = labels[unsigned(graph.neighbour[e])]
            sign = np.int32(other == home) - np.int32(other == target)
            weight, edges = weight + sign * graph.weight[e], edges + sign * graph.edges[e]
    for place in range(count):
        labels[nodes[place]] = home
    return weight, edges
