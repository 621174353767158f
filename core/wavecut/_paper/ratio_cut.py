"""Ratio cuts, which ignore the signal: they complete the greedy tree, and alone they are GWT's."""

import numpy as np

from wavecut._graph import Graph, components
from wavecut._kernel import Ids, Ints
from wavecut._paper.fiedler import fiedler_vector
from wavecut._paper.parts import Part, divide, whole
from wavecut._paper.sweep import prefix_cuts


def ratio_cut(graph: Graph) -> Ids:
    """Return the sides, 0 or 1, with the least `cut weight / (n_A n_B)` along the Fiedler vector.

    The graph is connected and has two nodes or more.
    """
    n = graph.n_nodes
    order = np.argsort(fiedler_vector(graph), kind="stable")
    _, weight = prefix_cuts(graph, order)
    size = np.arange(1, n)
    sides = np.zeros(n, np.int32)
    sides[order[size[np.argmin(weight[:-1] / (size * (n - size)))] :]] = 1
    return sides


def ratio_cut_merges(graph: Graph, labels: Ids) -> Ints:
    """Split each of the `k` labels down to single nodes, and return the `(n - k, 2)` linkage.

    Row `i` makes the set `n + i` from two earlier sets, where ids below `n` are nodes. The result
    depends on the graph and the labels alone. Around hubs it can be thousands of levels deep.
    """
    n = graph.n_nodes
    merges = np.empty((n - len(np.unique(labels)), 2), np.int64)
    rows_left = len(merges)
    # Each part waits with the cell that will hold its id. Rows fill from the last, parents first.
    waiting = [(part, np.empty(1, np.int64)) for part in divide(whole(graph), labels, least=2)]
    while waiting:
        part, cell = waiting.pop()
        if len(part.nodes) == 1:
            cell[0] = part.nodes[0]
            continue
        rows_left -= 1
        cell[0] = n + rows_left
        if len(part.nodes) == 2:
            merges[rows_left] = part.nodes
            continue
        a, b = divide(part, _sides(part))
        waiting += [(a, merges[rows_left, :1]), (b, merges[rows_left, 1:])]
    return merges


def _sides(part: Part) -> Ids:
    component = components(part.graph)
    if not component.any():
        return ratio_cut(part.graph)
    # Every cut between components has ratio 0. Dealing them out by size keeps the tree shallow.
    size = np.bincount(component)
    side = np.empty(len(size), np.int32)
    side[np.argsort(-size, kind="stable")] = np.arange(len(size)) % 2
    return side[component]
