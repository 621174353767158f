"""The order in which leaves merge into a tree whose every region is connected.

Neighbouring leaves merge by Ward's rule until a few dozen blocks are left. The first splits of
those are searched from the root down. Of the local optima, the one wins whose energy, plus that of
Ward's splits below it, each over its rank, is greatest. Where leaves span several components, the
two sides of a split touch in one of those, but need not in all.
"""

import numpy as np

from wavecut._bisect import principal_scores
from wavecut._graph import find_root
from wavecut._kernel import Floats, Ids, Ints, kernel
from wavecut._search.block_sets import MOST_BLOCKS
from wavecut._search.merge import merge_round
from wavecut._search.problem import Level
from wavecut._search.top_splits import top_merges

# Users look at the first levels most, so their splits are searched for.
_SEARCHED_SPLITS = 12


def connected_merges(leaves: Level) -> Ints:
    """Return `(k - 1, 2)` pairs of leaves, whose regions merge in turn until one is left.

    The first of a pair is in the region with the higher values.
    """
    level = leaves
    first_leaves = np.arange(level.n_nodes)
    rounds = []
    while level.n_nodes > MOST_BLOCKS:
        labels, pairs = merge_round(level, level.n_nodes - MOST_BLOCKS)
        if not len(pairs):  # Only whole components are left.
            labels, pairs = merge_round(
                level._replace(is_contiguous=False), level.n_nodes - MOST_BLOCKS
            )
        rounds.append(first_leaves[pairs])
        first_leaves = first_leaves[np.unique(labels, return_index=True)[1]]
        level = level.contract(labels)
    merges = np.concatenate([*rounds, first_leaves[top_merges(level, _SEARCHED_SPLITS)]])

    weight = leaves.moments.weight.max(axis=1)
    scores = principal_scores(leaves.moments, np.zeros(leaves.n_nodes, np.int32))
    _put_higher_first(merges, weight, weight * scores, np.arange(leaves.n_nodes, dtype=np.int32))
    return merges


@kernel
def _put_higher_first(merges: Ints, weight: Floats, total: Floats, parent: Ids) -> None:
    for pair in merges:
        a, b = find_root(parent, pair[0]), find_root(parent, pair[1])
        if total[a] * weight[b] < total[b] * weight[a]:
            pair[0], pair[1] = pair[1], pair[0]
        parent[b] = a
        weight[a] += weight[b]
        total[a] += total[b]
