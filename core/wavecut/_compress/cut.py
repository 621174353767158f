"""The paid splits of a tree, and how the whole tree is rebuilt from them and the graph.

A split that depends on the signal is *paid*: naming its cut edges costs words of the budget.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wavecut._graph import Graph, cut_pairs, renumber
from wavecut._kernel import Ids, Ints, kernel

# Gathers the nodes of each label into a linkage, from the graph and the labels alone.
Completion = Callable[[Graph, Ids], Ints]


class PaidCut(NamedTuple):
    """All that the decoder is told about the splits that looked at the signal."""

    edges: Ints  # (q, 2) every pair of neighbours that those splits separated
    sides: Ints  # (q, 2) the leaf at either end, which gives its side of each split
    splits: Ints  # (k - 1, 2) a linkage over the k leaves


NO_CUT = PaidCut(*np.empty((3, 0, 2), np.int64))


def pay_for(graph: Graph, labels: Ids, splits: Ints) -> PaidCut:
    """Describe a labelling, and a linkage over its labels, by its cut edges."""
    edges = cut_pairs(graph, labels)
    return PaidCut(edges, labels[edges].astype(np.int64), splits) if len(edges) else NO_CUT


def balanced_splits(k: int) -> Ints:
    """Return a linkage over `k` leaves that pairs neighbours in their order, level by level."""
    rows = [np.empty((0, 2), np.int64)]
    sets = np.arange(k)
    while pairs := len(sets) // 2:
        rows.append(sets[: 2 * pairs].reshape(pairs, 2))
        sets = np.append(sets.max() + 1 + np.arange(pairs), sets[2 * pairs :])
    return np.concatenate(rows)


def rebuild_tree(graph: Graph, cut: PaidCut, complete: Completion) -> Ints:
    """Return the linkage of the whole tree: the paid splits on top, and free ones below."""
    n = graph.n_nodes
    k = len(cut.splits) + 1
    leaves = _leaves(graph, cut, untouched=k)
    free = complete(graph, renumber(leaves))
    linkage = np.concatenate([free, np.empty((n - 1 - len(free), 2), np.int64)])
    _append_paid_splits(
        linkage, len(free), leaves, cut.splits, np.empty(2 * n, np.int64), np.full(2 * k, -1)
    )
    return linkage


def _leaves(graph: Graph, cut: PaidCut, untouched: int) -> Ids:
    """Remove the paid edges, and give each component the leaf recorded for the edges at it.

    Nothing is recorded for components that no paid edge touches, so they share one extra leaf.
    """
    n = graph.n_nodes
    links = sparse.csr_array((graph.edges, graph.neighbour, graph.start), shape=(n, n))
    removed = sparse.csr_array((np.ones(len(cut.edges), np.int32), cut.edges.T), shape=(n, n))
    count, pieces = connected_components(links - removed - removed.T, directed=False)
    leaf_of_piece = np.full(count, untouched, np.int32)
    leaf_of_piece[pieces[cut.edges]] = cut.sides
    return np.asarray(leaf_of_piece[pieces])


@kernel
def _append_paid_splits(
    linkage: Ints, made: int, leaves: Ids, splits: Ints, leaf_of: Ints, top: Ints
) -> None:
    """Fill the rest of `linkage` with the paid splits, skipping any with an empty side."""
    n = len(leaves)
    k = len(splits) + 1
    untouched = 2 * k - 1
    for set_id in range(n + made):
        leaf = leaves[set_id] if set_id < n else leaf_of[linkage[set_id - n, 0]]
        leaf_of[set_id] = leaf
        top[leaf if leaf < k else untouched] = set_id
    for i in range(k):
        if i < k - 1:
            a, b = top[splits[i, 0]], top[splits[i, 1]]
        else:
            a, b = top[untouched - 1], top[untouched]
        top[k + i] = max(a, b)
        if min(a, b) >= 0:
            linkage[made, 0] = a
            linkage[made, 1] = b
            top[k + i] = n + made
            made += 1
