"""The free splits of the default method: a hierarchy made from the graph alone.

Neighbouring sets merge while they are the most tightly linked for their volumes, that is by least
`volume(A) * volume(B) / weight(A, B)`. This follows communities, as ratio cuts do, at a fraction
of their cost. Hubs join last, so a hub's own value takes few coefficients.
"""

import numpy as np

from wavecut._graph import Graph, contract, find_root, number_sets
from wavecut._kernel import Floats, Ids, Ints, kernel

# A round carries out this share of the proposed merges, the cheapest first.
_ROUND_SHARE = 0.4
# A proposal's cost may grow by this factor within a round, so that a hub merges in few rounds.
_SLACK = 1.1


def volume_merges(graph: Graph, labels: Ids) -> Ints:
    """Return the `(n - k, 2)` linkage that gathers the nodes of each of the `k` labels."""
    n = graph.n_nodes
    rows = np.repeat(np.arange(n), np.diff(graph.start))
    volume = np.bincount(rows, graph.weight, n).astype(np.float64)
    sets = np.arange(n)
    linkage = np.empty((n - 1, 2), np.int64)
    made = 0
    while True:
        cost = np.full(len(sets), np.inf)
        partner = np.zeros(len(sets), np.int32)
        _propose(graph, labels, volume, cost, partner)
        order = np.argsort(cost, kind="stable")[: np.count_nonzero(cost < np.inf)]
        if not len(order):
            break
        order = order[: 1 + int(_ROUND_SHARE * len(order))]
        parent = np.arange(len(sets), dtype=np.int32)
        made = _merge(order, cost, partner, volume.copy(), volume, sets, parent, linkage, made)
        roots = parent == np.arange(len(sets))
        sets = sets[roots]
        volume = volume[roots]
        labels = labels[roots]
        graph = contract(graph, number_sets(parent), len(sets))

    # The remaining sets of a label have no edges between them. Pair those of similar volume.
    order = np.lexsort((volume, labels))
    sets = sets[order]
    labels = labels[order]
    while len(first := _every_other(labels)):
        linkage[made : made + len(first)] = np.column_stack([sets[first], sets[first + 1]])
        sets[first] = n + made + np.arange(len(first))
        sets = np.delete(sets, first + 1)
        labels = np.delete(labels, first + 1)
        made += len(first)
    return linkage[:made]


def _every_other(labels: Ids) -> Ints:
    """Return the places 0, 2, 4, ... of each run of sorted labels, where the run goes on."""
    place = np.arange(len(labels)) - np.searchsorted(labels, labels)
    return np.flatnonzero((place[:-1] % 2 == 0) & (labels[:-1] == labels[1:]))


@kernel
def _propose(graph: Graph, labels: Ids, volume: Floats, cost: Floats, partner: Ids) -> None:
    for u in range(len(labels)):
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbour[e]
            if labels[v] == labels[u] and volume[u] * volume[v] / graph.weight[e] < cost[u]:
                cost[u] = volume[u] * volume[v] / graph.weight[e]
                partner[u] = v


@kernel
def _merge(
    order: Ints,
    cost: Floats,
    partner: Ids,
    proposed_volume: Floats,
    volume: Floats,
    sets: Ints,
    parent: Ids,
    linkage: Ints,
    made: int,
) -> int:
    ceiling = cost[order[-1]]
    for u in order:
        a, b = find_root(parent, u), find_root(parent, partner[u])
        growth = volume[a] / proposed_volume[u] * volume[b] / proposed_volume[partner[u]]
        if a == b or (growth > _SLACK and cost[u] * growth > ceiling):
            continue
        a, b = min(a, b), max(a, b)
        linkage[made, 0] = sets[a]
        linkage[made, 1] = sets[b]
        sets[a] = len(linkage) + 1 + made
        parent[b] = a
        volume[a] += volume[b]
        made += 1
    return made
