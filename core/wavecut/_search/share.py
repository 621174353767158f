"""Let a region hold a piece of every component.

Merging joins a component to a foreign region only as a whole. Where components are many and vary
within, it is better to cut each into pieces and let like pieces share a region.
"""

import math
from collections.abc import Iterator

import numpy as np

from wavecut._graph import Graph, connected_pieces, edgeless, renumber
from wavecut._kernel import Ids, Ints, kernel
from wavecut._moments import Moments, joining_cost, pool
from wavecut._search.descend import descend, spend
from wavecut._search.merge import merge_equals, merge_to_limits
from wavecut._search.problem import Level, Limits, Prices, Problem, count_labels

# Sharing has little to offer when one component holds more than this share of the nodes, or when
# each component can have this many regions to itself.
_DOMINANT_SHARE, _AMPLE_REGIONS = 0.9, 16
_LLOYD_STEPS = 4
# Every piece is compared with every region, which is skipped beyond this much arithmetic.
_MOST_WORK = 300_000_000


def shared_partitions(problem: Problem) -> Iterator[Ids]:
    """Yield partitions within the limits, from fine pieces to coarse ones."""
    level, limits = problem.level, problem.limits
    if limits.regions is None or not limits.connected:
        return
    component = connected_pieces(level.graph, np.zeros(level.n_nodes, np.int32))
    size = np.bincount(component)
    is_ample = limits.regions > _AMPLE_REGIONS * np.count_nonzero(size > 1)
    if is_ample or size.max() > _DOMINANT_SHARE * level.n_nodes:
        return
    most = int(np.minimum(size, limits.regions).sum())
    least = len(size) + limits.regions
    pieces = connected_pieces(level.graph, merge_equals(level, connected=True).labels)
    prices = Prices(0.0, 1.0)
    for n_pieces in (most, math.isqrt(most * least), math.isqrt(math.isqrt(most * least**3))):
        if n_pieces * limits.regions * level.moments.total.shape[1] > _MOST_WORK:
            continue
        looser = problem._replace(limits=limits._replace(regions=n_pieces))
        pieces, prices = descend(looser, pieces, prices)
        pieces = connected_pieces(level.graph, pieces)
        labels = _group(level.contract(pieces), limits.regions)
        yield spend(problem, labels[pieces], prices)


def _group(pieces: Level, regions: int) -> Ids:
    """Cluster pieces by value, keeping each cluster connected within each component."""
    unlinked = Level(edgeless(pieces.n_nodes), pieces.moments)
    distinct = merge_equals(unlinked, connected=False)
    clusters = merge_to_limits(distinct.level, Limits(regions, None, connected=False), 1.0)
    labels = clusters.labels[distinct.labels]
    component = connected_pieces(pieces.graph, np.zeros(pieces.n_nodes, np.int32))
    order = np.lexsort((-pieces.moments.mass.sum(axis=1), component))
    ends = np.cumsum(np.bincount(component))
    for _ in range(_LLOYD_STEPS):
        k = count_labels(labels)
        centres = pool(pieces.moments, labels, k)
        labels = np.full(pieces.n_nodes, -1, np.int32)
        held, beside = np.full((2, k), -1, np.int64)
        _assign(pieces.graph, pieces.moments, centres, order, ends, held, beside, labels)
        labels = renumber(labels)
    return labels


@kernel
def _assign(
    graph: Graph,
    moments: Moments,
    centres: Moments,
    order: Ints,
    ends: Ints,
    held: Ints,
    beside: Ints,
    labels: Ids,
) -> None:
    """Give each piece, largest first, the nearest centre that its component has left.

    A centre that a neighbour holds is open too. A piece with no choice waits until it has one.
    """
    first = 0
    for component in range(len(ends)):
        waiting = ends[component] - first
        while waiting:
            for u in order[first : ends[component]]:
                if labels[u] >= 0:
                    continue
                for e in range(graph.start[u], graph.start[u + 1]):
                    if labels[graph.neighbour[e]] >= 0:
                        beside[labels[graph.neighbour[e]]] = u
                best = np.inf
                for r in range(len(held)):
                    if held[r] != component or beside[r] == u:
                        cost = joining_cost(moments, u, centres, r)
                        if cost < best:
                            best, labels[u] = cost, r
                if labels[u] >= 0:
                    held[labels[u]] = component
                    waiting -= 1
        first = ends[component]
