"""Cutting regions in two so that both sides are connected, and large enough.

Removing one edge of a spanning tree always leaves two connected sides, as in SKATER (Assunção et
al., 2006). Here the tree is a random one over blocks, so that each try offers other cuts.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from wavecut._graph import connected_pieces, renumber
from wavecut._kernel import Floats, Ids, kernel
from wavecut._moments import NEGLIGIBLE, Moments, accumulate, leaving_gain, pool
from wavecut._search.merge import merge_within
from wavecut._search.problem import Level, count_labels

_BLOCKS_PER_REGION = (6, 12, 25, 50, 200)
_OVERHEADS = (0.3, 1.0, 10.0)


def halve(level: Level, labels: Ids, count: int, rng: np.random.Generator) -> Ids:
    """Split up to `count` regions, those first whose split saves the most error."""
    k = count_labels(labels)
    blocks = np.arange(level.n_nodes, dtype=np.int32)
    coarse = level
    wanted = k * int(rng.choice(_BLOCKS_PER_REGION))
    block_labels = labels
    while coarse.n_nodes > 2 * wanted:
        step = merge_within(coarse, block_labels, float(rng.choice(_OVERHEADS)), 0.8)
        if count_labels(step) > 0.9 * coarse.n_nodes:
            break
        blocks = step[blocks]
        coarse = coarse.contract(step)
        block_labels = _relabelled(block_labels, step)

    order, parent = _spanning_forest(coarse, block_labels, rng)
    below = coarse.moments.copy()
    sizes = coarse.sizes.copy()
    gains = np.zeros(coarse.n_nodes)
    _sum_subtrees(
        order, parent, below, sizes, pool(coarse.moments, block_labels, k), block_labels, gains
    )
    rest = np.bincount(block_labels, coarse.sizes)[block_labels] - sizes
    gains[(sizes < level.min_size) | (rest < level.min_size) | (gains <= NEGLIGIBLE)] = 0
    best_first = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
    best_of_each_region = np.unique(block_labels[best_first], return_index=True)[1]
    cuts = best_first[np.sort(best_of_each_region)[:count]]
    split = block_labels.copy()
    split[cuts] = k + np.arange(len(cuts))
    _inherit(order, parent, split, k)
    return renumber(split[blocks])


def _relabelled(labels: Ids, blocks: Ids) -> Ids:
    coarse = np.empty(count_labels(blocks), np.int32)
    coarse[blocks] = labels
    return coarse


def _spanning_forest(level: Level, labels: Ids, rng: np.random.Generator) -> tuple[Ids, Ids]:
    """The nodes with parents before children, and each one's parent, or -1."""
    n = level.n_nodes
    graph = level.graph
    source = np.repeat(np.arange(n), np.diff(graph.start))
    inner = (source < graph.neighbour) & (labels[source] == labels[graph.neighbour])
    a, b = source[inner], graph.neighbour[inner]
    means = level.moments.means()
    distances = np.linalg.norm(means[a] - means[b], axis=1)
    # Like values tend to link first.
    lengths = distances + distances.sum() / (4 * len(a) + 1) + 1e-9
    lengths *= rng.lognormal(0, 0.5, len(a))
    # One more node, linked to each piece, makes the forest a single tree.
    roots = np.unique(connected_pieces(graph, labels), return_index=True)[1]
    ends = np.concatenate([a, np.full(len(roots), n)]), np.concatenate([b, roots])
    matrix = sparse.csr_matrix(
        (np.append(lengths, np.ones(len(roots))), ends), shape=(n + 1, n + 1)
    )
    order, parent = breadth_first_order(minimum_spanning_tree(matrix), n, directed=False)
    return order[1:].astype(np.int32), np.where(parent[:n] == n, -1, parent[:n]).astype(np.int32)


@kernel
def _sum_subtrees(
    order: Ids,
    parent: Ids,
    below: Moments,
    sizes: Floats,
    regions: Moments,
    labels: Ids,
    gains: Floats,
) -> None:
    """Add up `below` and `sizes` over each subtree, and find what splitting it off would save."""
    for u in order[::-1]:
        gains[u] = leaving_gain(below, u, regions, labels[u])
        if parent[u] >= 0:
            accumulate(below, u, below, parent[u], 1.0)
            sizes[parent[u]] += sizes[u]


@kernel
def _inherit(order: Ids, parent: Ids, labels: Ids, first_new: int) -> None:
    """Pass each new label down to the whole subtree."""
    for u in order:
        if parent[u] >= 0 and labels[parent[u]] >= first_new:
            labels[u] = labels[parent[u]]
