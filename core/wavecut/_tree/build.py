"""Arrange leaves into a binary tree, and rank its splits, from their summaries alone."""

import heapq
from typing import NamedTuple

import numpy as np

from wavecut._bisect import principal_scores, sweep
from wavecut._graph import edgeless, renumber
from wavecut._kernel import Floats, Ints, kernel
from wavecut._moments import Moments, standardise
from wavecut._tree.regions import Regions
from wavecut._tree.summary import SetSummary, haar_split, unite

# Levels allowed beyond those of a balanced tree, so that outliers can split off near the root.
_SPARE_DEPTH = 4


class _Shape(NamedTuple):
    """A binary tree whose root is 0. Side B's number follows side A's."""

    side_a: Ints  # each region's first child, 0 for a leaf
    levels: list[Ints]  # the regions that split at each depth
    leaves: Ints  # the region of each leaf


def build_regions(leaves: SetSummary, column_weights: Floats) -> tuple[Regions, Ints]:
    """Return the regions of a shallow tree over `leaves`, and the region id of each leaf."""
    shape = _split_top_down(standardise(leaves.mean, column_weights, leaves.weight))
    return _tabulate(shape, leaves, column_weights)


def replay_splits(
    leaves: SetSummary, sources: Ints, column_weights: Floats
) -> tuple[Regions, Ints]:
    """Like `build_regions`, for a given hierarchy: split `i` takes leaf `i + 1` from `sources[i]`.

    Leaf 0 starts as the root, and the leaf that is taken is side B.
    """
    k = len(sources) + 1
    side_a = np.zeros(2 * k - 1, np.int64)
    depth = np.zeros(2 * k - 1, np.int64)
    region = np.zeros(k, np.int64)
    for i, source in enumerate(sources):
        split = region[source]
        a = 2 * i + 1
        side_a[split] = a
        depth[a : a + 2] = depth[split] + 1
        region[source] = a
        region[i + 1] = a + 1
    splits = np.flatnonzero(side_a)
    levels = [splits[depth[splits] == level] for level in range(depth.max())]
    return _tabulate(_Shape(side_a, levels, region), leaves, column_weights)


def _tabulate(shape: _Shape, leaves: SetSummary, column_weights: Floats) -> tuple[Regions, Ints]:
    n = len(shape.side_a)
    summary = leaves.take(np.zeros(n, np.int64))
    summary.put(shape.leaves, leaves)
    coefficient = np.zeros_like(summary.mean)
    energy = np.zeros(n)
    parent = np.zeros(n, np.int64)
    depth = np.zeros(n, np.int64)
    for level, splits in reversed(list(enumerate(shape.levels))):
        side_a = shape.side_a[splits]
        a, b = summary.take(side_a), summary.take(side_a + 1)
        summary.put(splits, unite(a, b))
        coefficient[splits], energy[splits] = haar_split(a, b, column_weights)
        parent[side_a] = parent[side_a + 1] = splits
        depth[side_a] = depth[side_a + 1] = level + 1

    ids = np.arange(n)
    _number_by_energy(shape.side_a, energy, ids)
    order = np.argsort(ids)
    parent = ids[parent[order]]
    parent[0] = -1
    rank = (ids[shape.side_a[order]] + 1) // 2
    summary = summary.take(order)
    regions = Regions(
        parent=parent,
        depth=depth[order],
        size=summary.size,
        rank=rank,
        energy=energy[order],
        count=summary.present,
        mean=summary.mean,
        minimum=summary.minimum,
        maximum=summary.maximum,
        coefficient=coefficient[order],
    )
    return regions, ids[shape.leaves]


def _split_top_down(leaves: Moments) -> _Shape:
    """Give each set of leaves the split with the most energy that the depth limit allows."""
    k = len(leaves.total)
    side_a = np.zeros(2 * k - 1, np.int64)
    region = np.zeros(k, np.int64)
    levels: list[Ints] = []
    depth_left = (k - 1).bit_length() + _SPARE_DEPTH
    n_regions = 1
    while len(active := np.flatnonzero(np.bincount(region)[region] > 1)):
        depth_left -= 1
        moments = Moments(leaves.weight[active], leaves.total[active])
        groups = renumber(region[active].astype(np.int32))
        scores = principal_scores(moments, groups)
        in_b = sweep(edgeless(len(active)), moments, groups, scores, largest_side=2**depth_left)
        splits = np.unique(region[active])
        side_a[splits] = n_regions + 2 * np.arange(len(splits))
        region[active] = side_a[region[active]] + in_b
        n_regions += 2 * len(splits)
        levels.append(splits)
    return _Shape(side_a, levels, region)


@kernel
def _number_by_energy(side_a: Ints, energy: Floats, ids: Ints) -> None:
    """Number the sides of each split, always taking the available split with the most energy."""
    available = [(-energy[0], 0)]
    for rank in range(1, len(ids) // 2 + 1):
        first = side_a[heapq.heappop(available)[1]]
        for side in range(2):
            child = first + side
            ids[child] = 2 * rank - 1 + side
            if side_a[child]:
                heapq.heappush(available, (-energy[child], child))
