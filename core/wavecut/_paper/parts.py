"""Sets of nodes, each with the subgraph that it induces."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavecut._graph import Graph
from wavecut._kernel import Ids, Ints


class Part(NamedTuple):
    nodes: Ints  # ascending; node i of `graph` is `nodes[i]` of the whole graph
    graph: Graph


def whole(graph: Graph) -> Part:
    """Return the part that holds every node."""
    return Part(np.arange(graph.n_nodes), graph)


def divide(part: Part, labels: Ids, least: int = 1) -> Iterator[Part]:
    """Yield, in the order of the labels, the part of each that has at least `least` nodes."""
    graph = part.graph
    size = np.bincount(labels)
    order = np.argsort(labels, kind="stable")
    first = np.cumsum(size) - size
    local = np.empty(len(labels), np.int32)
    local[order] = np.arange(len(labels)) - np.repeat(first, size)

    degree = np.diff(graph.start)[order]
    start = np.concatenate([[0], np.cumsum(degree)])
    entries = np.arange(start[-1]) + np.repeat(graph.start[order] - start[:-1], degree)
    is_inner = labels[graph.neighbour[entries]] == np.repeat(labels[order], degree)
    start = np.concatenate([[0], np.cumsum(is_inner)])[start]
    entries = entries[is_inner]

    for label in np.flatnonzero(size >= least):
        low, high = first[label], first[label] + size[label]
        part_entries = entries[start[low] : start[high]]
        subgraph = Graph(
            start[low : high + 1] - start[low],
            local[graph.neighbour[part_entries]],
            graph.weight[part_entries],
            graph.edges[part_entries],
        )
        yield Part(part.nodes[order[low:high]], subgraph)
