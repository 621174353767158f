"""A proof that each region is connected, which a move can keep up to date in a few steps.

The nodes of a region are ranked. A node's *supports* are its neighbours in the region with a lower
rank, and only the region's root has none. So a node may leave if it is nobody's last support.
Otherwise its *dependants* must go with it. Among hubs, a search for another path would be long.
"""

from typing import NamedTuple

import numpy as np

from wavecut._graph import Graph, entries
from wavecut._kernel import Flags, Ids, inlined, kernel, unsigned

# Ranks of nodes that the breadth-first search has not reached, and of those in its queues.
_UNSEEN = 2**31 - 1
_WAITING = 2**31 - 2


class Ranking(NamedTuple):
    rank: Ids
    supports: Ids  # how many each node has
    is_ranked_last: Flags  # for nodes that want to move, so that few depend on them
    queue: Ids  # scratch
    by_degree: Ids  # the order in which nodes become roots


def new_ranking(graph: Graph) -> Ranking:
    """Return the arrays for `rank_nodes` to fill."""
    rank, supports, queue = np.empty((3, graph.n_nodes), np.int32)
    degrees = np.diff(graph.start).clip(max=2**15 - 1).astype(np.int16)  # These sort by radix.
    by_degree = np.argsort(-degrees, kind="stable").astype(np.int32)
    return Ranking(rank, supports, np.zeros(graph.n_nodes, np.bool_), queue, by_degree)


@kernel
def rank_nodes(graph: Graph, labels: Ids, ranking: Ranking) -> None:
    """Rank each region breadth first. Nodes marked `is_ranked_last` wait in a second queue."""
    rank, supports, is_ranked_last, queue, roots = ranking
    n = len(labels)
    next_rank = 0
    late_queue = np.empty(n, np.int32)
    rank[:] = _UNSEEN
    supports[:] = 0
    # A marked node becomes a root only in the second pass, if no other node has reached it.
    for place in range(2 * n):
        is_first_pass = place < n
        root = roots[place if is_first_pass else place - n]
        if rank[root] != _UNSEEN or (is_first_pass and is_ranked_last[root]):
            continue
        queue[0] = root
        head = late_head = late_tail = 0
        tail = 1
        while head < tail or late_head < late_tail:
            if head < tail:
                u = unsigned(queue[head])
                head += 1
            else:
                u = unsigned(late_queue[late_head])
                late_head += 1
            rank[u] = next_rank
            next_rank += 1
            for e in entries(graph, u):
                v = unsigned(graph.neighbour[e])
                if labels[v] != labels[u] or rank[v] < _WAITING:
                    continue
                supports[v] += 1
                if rank[v] == _UNSEEN and is_ranked_last[v]:
                    late_queue[late_tail] = v
                    late_tail += 1
                elif rank[v] == _UNSEEN:
                    queue[tail] = v
                    tail += 1
                rank[v] = _WAITING
    is_ranked_last[:] = False


@inlined
def detach(graph: Graph, labels: Ids, ranking: Ranking, u: int, most_edges: int) -> tuple[int, int]:
    """Stop `u` and its dependants from supporting others, until `most_edges` have been followed.

    They are put in the queue. Returns how many were detached, and how many are in the queue. If
    those differ, the limit was reached.
    """
    queue = ranking.queue
    n_detached = 0
    n_dependent = 1
    queue[0] = u
    while n_detached < n_dependent:
        v = unsigned(queue[n_detached])
        most_edges -= graph.start[v + 1] - graph.start[v]
        if n_detached and most_edges < 0:
            break
        n_detached += 1
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if labels[w] == labels[v] and ranking.rank[w] > ranking.rank[v]:
                ranking.supports[w] -= 1
                if ranking.supports[w] == 0:
                    queue[n_dependent] = w
                    n_dependent += 1
    return n_detached, n_dependent


@inlined
def reattach(graph: Graph, labels: Ids, ranking: Ranking, n_detached: int) -> None:
    """Undo `detach`."""
    for place in range(n_detached):
        v = unsigned(ranking.queue[place])
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            ranking.supports[w] += labels[w] == labels[v] and ranking.rank[w] > ranking.rank[v]


@inlined
def attach(graph: Graph, labels: Ids, ranking: Ranking, n_detached: int, target: int) -> None:
    """Move the detached nodes. The first has a neighbour in `target`, or is to be its root."""
    rank = ranking.rank
    supports = ranking.supports
    for place in range(n_detached):
        v = unsigned(ranking.queue[place])
        lowest = _UNSEEN
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if labels[w] == target:
                lowest = min(lowest, rank[w])
        labels[v] = target
        rank[v] = 0 if lowest == _UNSEEN else lowest + 1
        supports[v] = 0
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if labels[w] == target:
                supports[v] += rank[w] < rank[v]
                supports[w] += rank[w] > rank[v]
