"""A proof that each region is connected, which a move can keep up to date in a few steps.

The nodes of a region are ranked. A node's *supports* are its neighbours in the region with a lower
rank, and only the region's root has none. So a node may leave if it is nobody's last support.
Otherwise its *dependants* must go with it. Among hubs, a search for another path would be long.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecut._graph import Graph, entries
from wavecut._kernel import Ids, inlined, kernel, unsigned

_UNSEEN, _WAITING = 2**31 - 1, 2**31 - 2


class Support(NamedTuple):
    rank: Ids
    supports: Ids  # how many each node has
    is_held: NDArray[np.bool_]  # it would have left its region, but for its dependants
    queue: Ids  # scratch
    by_degree: Ids  # the order in which nodes become roots


def new_support(graph: Graph) -> Support:
    """It holds nothing before `rank_nodes`."""
    rank, count, queue = np.empty((3, graph.n_nodes), np.int32)
    degrees = np.diff(graph.start).clip(max=2**15 - 1).astype(np.int16)  # These sort by radix.
    by_degree = np.argsort(-degrees, kind="stable").astype(np.int32)
    return Support(rank, count, np.zeros(graph.n_nodes, np.bool_), queue, by_degree)


@kernel
def rank_nodes(graph: Graph, labels: Ids, support: Support) -> None:
    """Rank breadth first. Nodes that are held come as late as they can, which frees most."""
    rank, count, is_held, queue, roots = support
    n, clock, late = len(labels), 0, np.empty(len(labels), np.int32)
    rank[:], count[:] = _UNSEEN, 0
    for place in range(2 * n):
        root = roots[place - n * (place >= n)]
        if rank[root] != _UNSEEN or (place < n and is_held[root]):
            continue
        queue[0], head, tail, late_head, late_tail = root, 0, 1, 0, 0
        while head < tail or late_head < late_tail:
            if head < tail:
                u, head = unsigned(queue[head]), head + 1
            else:
                u, late_head = unsigned(late[late_head]), late_head + 1
            rank[u], clock = clock, clock + 1
            for e in entries(graph, u):
                v = unsigned(graph.neighbour[e])
                if labels[v] != labels[u] or rank[v] < _WAITING:
                    continue
                count[v] += 1
                if rank[v] == _UNSEEN and is_held[v]:
                    late[late_tail], late_tail = v, late_tail + 1
                elif rank[v] == _UNSEEN:
                    queue[tail], tail = v, tail + 1
                rank[v] = _WAITING
    is_held[:] = False


@inlined
def lift(graph: Graph, labels: Ids, support: Support, u: int, most_edges: int) -> tuple[int, int]:
    """Take away the support of `u` and its dependants, until so many edges have been followed.

    They are put in the queue. Returns how many were lifted, and how many were found.
    """
    queue, lifted, found = support.queue, 0, 1
    queue[0] = u
    while lifted < found:
        v = unsigned(queue[lifted])
        most_edges -= graph.start[v + 1] - graph.start[v]
        if lifted and most_edges < 0:
            break
        lifted += 1
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if labels[w] == labels[v] and support.rank[w] > support.rank[v]:
                support.supports[w] -= 1
                if support.supports[w] == 0:
                    queue[found], found = w, found + 1
    return lifted, found


@inlined
def put_back(graph: Graph, labels: Ids, support: Support, lifted: int) -> None:
    """Undo `lift`."""
    for place in range(lifted):
        v = unsigned(support.queue[place])
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            support.supports[w] += labels[w] == labels[v] and support.rank[w] > support.rank[v]


@inlined
def set_down(graph: Graph, labels: Ids, support: Support, lifted: int, target: int) -> None:
    """Move the lifted nodes. The first has a neighbour in `target`, or is to be its root."""
    rank, count = support.rank, support.supports
    for place in range(lifted):
        v, lowest = unsigned(support.queue[place]), _UNSEEN
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if labels[w] == target:
                lowest = min(lowest, rank[w])
        labels[v], rank[v], count[v] = target, 0 if lowest == _UNSEEN else lowest + 1, 0
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if labels[w] == target:
                count[v] += rank[w] < rank[v]
                count[w] += rank[w] > rank[v]
