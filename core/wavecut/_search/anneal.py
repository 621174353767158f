"""Simulated annealing over single nodes, for graphs with hubs.

There, a good region hangs together by a few nodes that fit it badly. No move that only lowers the
error lays such a bridge, but moves that raise it a little do.
"""

import numpy as np

from wavecut._graph import Graph, cut_size, entries, renumber
from wavecut._kernel import Floats, Ids, kernel, unsigned
from wavecut._moments import Moments, accumulate, joining_cost, leaving_gain, pool
from wavecut._search.flood import Flood, can_leave, new_flood
from wavecut._search.problem import Problem, count_labels

# Temperatures are in units of the mean error of a node.
_HOTTEST, _COLDEST = 2.0, 0.02
_MOST_SWEEPS, _FEWEST_SWEEPS = 300, 20
_WORK = 1_500_000


def anneal(problem: Problem, labels: Ids, rng: np.random.Generator) -> Ids:
    """Return labels within the limits, which may be worse. A large graph is left as it is."""
    level, n = problem.level, problem.level.n_nodes
    work = (n + len(level.graph.neighbour) // 8) * (1 + level.moments.total.shape[1] // 8)
    if (sweeps := min(_WORK // work, _MOST_SWEEPS)) < _FEWEST_SWEEPS:
        return labels
    labels, limit = labels.copy(), problem.limits.cut_edges
    spare_edges = 2**62 if limit is None else limit - cut_size(level.graph, labels)[0]
    regions, flood = pool(level.moments, labels, count_labels(labels)), new_flood(n)
    for temperature in np.geomspace(_HOTTEST, _COLDEST, sweeps) * problem.error(labels) / n:
        picks, allowances = rng.random(n), rng.exponential(temperature, n)
        spare_edges = _sweep(
            level.graph, level.moments, regions, labels, flood, picks, allowances, spare_edges
        )
    return renumber(labels)


@kernel
def _sweep(
    graph: Graph, moments: Moments, regions: Moments, labels: Ids, flood: Flood,
    picks: Floats, allowances: Floats, spare_edges: int,
) -> int:  # fmt: skip
    """Offer each node the region of a random neighbour. It may raise the error by its allowance."""
    for u in range(len(labels)):
        degree = graph.start[u + 1] - graph.start[u]
        if not degree:
            continue
        home, target = labels[u], labels[graph.neighbour[graph.start[u] + int(picks[u] * degree)]]
        if target == home:
            continue
        if (
            joining_cost(moments, u, regions, target) - leaving_gain(moments, u, regions, home)
            > allowances[u]
        ):
            continue
        at_home = at_target = 0
        for e in entries(graph, u):
            other = labels[unsigned(graph.neighbour[e])]
            at_home += (other == home) * graph.edges[e]
            at_target += (other == target) * graph.edges[e]
        # With no neighbour at home, the node may be its whole region.
        if at_home and at_home - at_target <= spare_edges and can_leave(graph, labels, u, flood):
            labels[u], spare_edges = target, spare_edges - (at_home - at_target)
            accumulate(moments, u, regions, home, -1.0)
            accumulate(moments, u, regions, target, 1.0)
    return spare_edges
