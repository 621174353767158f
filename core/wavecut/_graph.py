"""The undirected graph that kernels walk, and what a labelling of its nodes does to it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from wavecut._foreign_types import SparseMatrix
from wavecut._kernel import Ids, Ints, inlined, kernel, unsigned
from wavecut._threads import run_both

# With fewer entries than this, starting a second thread costs more time than it saves.
THREADED_ENTRIES = 150_000


class Graph(NamedTuple):
    """Symmetric CSR arrays without loops. A node may stand for a connected set of nodes."""

    start: Ints  # (n + 1,) where each node's entries begin
    neighbour: Ids
    weight: NDArray[np.float32]  # the summed strength of the edges behind an entry
    edges: Ids  # how many edges are behind it

    @property
    def n_nodes(self) -> int:
        return len(self.start) - 1

    @property
    def total_edge_weight(self) -> float:
        return float(self.weight.sum(dtype=np.float64)) / 2

    @property
    def n_edges(self) -> int:
        return int(self.edges.sum(dtype=np.int64)) // 2


def from_symmetric(matrix: SparseMatrix) -> Graph:
    """Wrap a symmetric CSR matrix of positive weights, scaled so that their mean is one."""
    weight = matrix.data / matrix.data.mean() if matrix.nnz else matrix.data
    return Graph(
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int32),
        weight.astype(np.float32),
        np.ones(matrix.nnz, np.int32),
    )


def edgeless(n_nodes: int) -> Graph:
    """Return a graph of isolated nodes."""
    none = np.empty(0, np.int32)
    return Graph(np.zeros(n_nodes + 1, np.int64), none, np.empty(0, np.float32), none)


def contract(graph: Graph, labels: Ids, n_labels: int) -> Graph:
    """Return the graph with one node per label."""
    if len(graph.neighbour) < THREADED_ENTRIES:
        return _trimmed(_contract_rows(graph, labels, n_labels, 0, n_labels))
    middle = n_labels // 2
    head, tail = run_both(
        lambda: _contract_rows(graph, labels, n_labels, 0, middle),
        lambda: _trimmed(_contract_rows(graph, labels, n_labels, middle, n_labels)),
    )
    used = head.start[-1]
    for whole, part in zip(head[1:], tail[1:], strict=True):
        whole[used : used + len(part)] = part
    return _trimmed(head._replace(start=np.concatenate([head.start, tail.start[1:] + used])))


def _contract_rows(graph: Graph, labels: Ids, n_labels: int, low: int, high: int) -> Graph:
    """Return the rows `low..high-1` of the contraction, in buffers that could hold all rows."""
    buffers = Graph(
        np.zeros(high - low + 1, np.int64),
        np.empty_like(graph.neighbour),
        np.empty_like(graph.weight),
        np.empty_like(graph.edges),
    )
    first = np.full(high - low, -1, np.int32)
    slot = np.full(n_labels, -1, np.int64)
    _contract(graph, labels, low, first, np.empty_like(labels), slot, buffers)
    return buffers


def _trimmed(buffers: Graph) -> Graph:
    start, neighbour, weight, edges = buffers
    return Graph(start, neighbour[: start[-1]], weight[: start[-1]], edges[: start[-1]])


def local_numbering(graph: Graph) -> Ids:
    """Return a new number for each node, such that neighbours lie close together in memory."""
    n = graph.n_nodes
    start = graph.start.astype(np.int32) if graph.start[-1] < 2**31 else graph.start
    pattern = sparse.csr_array((graph.edges, graph.neighbour, start), shape=(n, n))
    numbers = np.empty(n, np.int32)
    numbers[reverse_cuthill_mckee(pattern, symmetric_mode=True)] = np.arange(n)
    return numbers


def connected_pieces(graph: Graph, labels: Ids) -> Ids:
    """Split each label's nodes into connected components, and number all of those."""
    parent = np.arange(len(labels), dtype=np.int32)
    _join_equal_labels(graph, labels, parent)
    return number_sets(parent)


def components(graph: Graph) -> Ids:
    """Return each node's component."""
    return connected_pieces(graph, np.zeros(graph.n_nodes, np.int32))


def renumber(labels: Ids) -> Ids:
    """Close the gaps that unused labels leave."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - np.int32(1)).take(labels)


def cut_pairs(graph: Graph, labels: Ids) -> Ints:
    """Return the `(q, 2)` neighbours with different labels, the lower node first."""
    source = np.repeat(np.arange(graph.n_nodes, dtype=np.int32), np.diff(graph.start))
    cut = (source < graph.neighbour) & (labels[source] != labels[graph.neighbour])
    return np.column_stack([source[cut], graph.neighbour[cut]]).astype(np.int64)


@inlined
def entries(graph: Graph, u: int) -> range:
    """Return the places of the neighbours of `u`, as unsigned indices."""
    return range(np.uint64(graph.start[u]), np.uint64(graph.start[u + 1]))


@kernel
def cut_size(graph: Graph, labels: Ids) -> tuple[int, float]:
    """Return the number and the weight of the edges between different labels."""
    edges = 0
    weight = 0.0
    for u in range(len(labels)):
        for e in entries(graph, u):
            is_cut = labels[unsigned(graph.neighbour[e])] != labels[u]
            edges += is_cut * graph.edges[e]
            weight += is_cut * graph.weight[e]
    return edges // 2, weight / 2


@inlined
def find_root(parent: Ids, u: int) -> int:
    """Return the root of `u` in a union-find forest, halving the path to it."""
    while parent[u] != u:
        parent[u] = parent[parent[u]]
        u = parent[u]
    return u


@kernel
def number_sets(parent: Ids) -> Ids:
    """Turn, in place, a forest whose parents precede their children into labels 0, 1, ..."""
    n_sets = 0
    for u in range(len(parent)):
        if parent[u] == u:
            parent[u] = n_sets
            n_sets += 1
        else:
            parent[u] = parent[parent[u]]
    return parent


@kernel
def _join_equal_labels(graph: Graph, labels: Ids, parent: Ids) -> None:
    for u in range(len(labels)):
        for e in entries(graph, u):
            v = unsigned(graph.neighbour[e])
            if v < u and labels[v] == labels[u]:
                a, b = find_root(parent, u), find_root(parent, graph.neighbour[e])
                parent[max(a, b)] = min(a, b)


@kernel
def _contract(
    graph: Graph, labels: Ids, low: int, first: Ids, after: Ids, slot: Ints, out: Graph
) -> None:
    # Chain the members of each label; `slot` then tells where its row holds each neighbour.
    for u in range(len(labels) - 1, -1, -1):
        a = labels[u] - low
        if 0 <= a < len(first):
            after[u] = first[a]
            first[a] = u
    used = 0
    for a in range(len(first)):
        row = used
        u = first[a]
        while u >= 0:
            for e in entries(graph, u):
                b = unsigned(labels[unsigned(graph.neighbour[e])])
                if b == a + low:
                    continue
                if slot[b] < row:
                    slot[b] = used
                    out.neighbour[used] = b
                    out.weight[used] = graph.weight[e]
                    out.edges[used] = graph.edges[e]
                    used += 1
                else:
                    out.weight[slot[b]] += graph.weight[e]
                    out.edges[slot[b]] += graph.edges[e]
            u = after[u]
        out.start[a + 1] = used
