"""Whether a node can leave its region without cutting it in two."""

from typing import NamedTuple

import numpy as np

from wavecut._graph import Graph, entries, find_root
from wavecut._kernel import Ids, inlined, unsigned

# A connectivity check refuses the move after following this many edges per neighbour. A hub
# counts for less than its degree, since passing through one settles most checks.
_CHECK_EDGES = 96
_HUB_EDGES = 24


class FloodFill(NamedTuple):
    """Scratch for the connectivity check."""

    colour: Ids  # -1 between checks
    queue: Ids
    joined: Ids  # a union-find forest of colours
    waiting: Ids  # how many nodes of each colour are in the queue


def new_flood_fill(n_nodes: int) -> FloodFill:
    return FloodFill(np.full(n_nodes, -1, np.int32), *np.empty((3, n_nodes), np.int32))


@inlined
def can_leave(graph: Graph, labels: Ids, u: int, scratch: FloodFill) -> bool:
    """Tell whether a short search proves that the region of `u` stays connected without it.

    Each neighbour floods the region in its own colour, and colours that touch become one. That
    ends early both ways: when one colour is left, and when one has nowhere to go.
    """
    colour = scratch.colour
    queue = scratch.queue
    joined = scratch.joined
    waiting = scratch.waiting
    home = labels[u]
    tail = 0
    for e in entries(graph, u):
        v = unsigned(graph.neighbour[e])
        if labels[v] == home:
            queue[tail] = v
            colour[v] = tail
            joined[tail] = tail
            waiting[tail] = 1
            tail += 1
    n_colours = tail
    head = 0
    allowance = _CHECK_EDGES * tail
    while n_colours > 1 and allowance > 0:
        v = queue[head]
        head += 1
        root = find_root(joined, colour[v])
        allowance -= min(graph.start[v + 1] - graph.start[v], _HUB_EDGES)
        for e in entries(graph, v):
            w = unsigned(graph.neighbour[e])
            if w == u or labels[w] != home:
                continue
            if colour[w] < 0:
                queue[tail] = w
                colour[w] = root
                tail += 1
                waiting[root] += 1
                continue
            other_root = find_root(joined, colour[w])
            if other_root != root:
                joined[other_root] = root
                waiting[root] += waiting[other_root]
                n_colours -= 1
                if n_colours == 1:
                    break
        waiting[root] -= 1
        if waiting[root] == 0:
            break
    for i in range(tail):
        colour[queue[i]] = -1
    return n_colours <= 1
