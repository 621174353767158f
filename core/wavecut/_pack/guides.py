"""The guides: the series of the tree's regions, each coded against its parent's."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wavecut._kernel import Floats, Ints, kernel
from wavecut._pack.gains import fit_rows, guide_choices
from wavecut._pack.quantise import fill_holes
from wavecut._pack.rows import ENTRY_WIDTH, GUIDE, TERMS
from wavecut._tree import Tree

GUIDE_STEP = 8
_NEIGHBOURS = 7


@dataclass(frozen=True)
class Layout:
    """What packing needs to know of a tree.

    Attributes:
        parent: Each region's parent, and -1 for the root. The children of a split are the
            regions `2r - 1` and `2r`.
        leaves: The leaf of each row of values.
        borders: `(b, 3)`: two neighbouring leaves, and the number of edges between them.
    """

    parent: Ints
    leaves: Ints
    borders: Ints

    @classmethod
    def of(cls, tree: Tree) -> Self:
        """The layout of a tree's own nodes."""
        leaves = tree.leaves[tree.labels]
        pairs, edges = np.unique(np.sort(leaves[tree.cut_edges]), axis=0, return_counts=True)
        return cls(tree.regions.parent, leaves, np.column_stack([pairs, edges]))

    def neighbours(self) -> dict[int, list[int]]:
        """For each leaf that has any, those with which it has its longest borders."""
        by_leaf: dict[int, list[int]] = {}
        for a, b, _ in self.borders[np.argsort(-self.borders[:, 2], kind="stable")].tolist():
            by_leaf.setdefault(a, []).append(b)
            by_leaf.setdefault(b, []).append(a)
        return {leaf: others[:_NEIGHBOURS] for leaf, others in by_leaf.items()}


class Guides(NamedTuple):
    """The guides' rows. A guide follows only earlier ones."""

    of_region: Ints
    entries: Ints
    corrections: Ints
    series: Ints
    bits: Floats

    def used_by(self, entries: Ints) -> Ints:
        """The guides that these entries follow, directly or through other guides."""
        is_used = np.zeros(len(self.entries), dtype=bool)
        is_term = np.arange(entries[:, TERMS].max(initial=0)) < entries[:, TERMS, None]
        is_used[entries[:, GUIDE : GUIDE + is_term.shape[1]][is_term]] = True
        for guide, entry in reversed(list(enumerate(self.entries))):
            if is_used[guide]:
                is_used[entry[GUIDE : GUIDE + entry[TERMS]]] = True
        return np.flatnonzero(is_used)


def make_guides(targets: Floats, layout: Layout) -> Guides:
    """Average each region's series, less their own means, and quantise the result."""
    count = len(layout.parent)
    parent = layout.parent
    means = np.zeros((count, targets.shape[1]))
    sizes = np.zeros(count)
    _add_up(targets, np.array(layout.leaves), np.array(parent), means, sizes)
    means /= np.maximum(sizes, 1)[:, None]

    # The smaller child goes first. The larger then follows from it and the parent, with no stream.
    of_region = np.arange(count)
    swap = 1 + 2 * np.flatnonzero(sizes[1::2] > sizes[2::2])
    of_region[swap] = swap + 1
    of_region[swap + 1] = swap
    means = means[of_region]

    entries = np.zeros((count, ENTRY_WIDTH), np.int64)
    bits = np.zeros(count)
    corrections, series = np.zeros((2, *means.shape), np.int64)
    for guide, region in enumerate(of_region.tolist()):
        choices = guide_choices(series, _relatives(guide, region, parent, of_region))
        row = np.array([guide])
        bits[guide], _ = fit_rows(
            means, row, series, choices, GUIDE_STEP, entries, corrections, series
        )
    return Guides(of_region, entries, corrections, series, bits)


def _relatives(guide: int, region: int, parent: Ints, of_region: Ints) -> Ints:
    """The earlier guides that a guide may follow: its parent's, grandparent's and sibling's."""
    relatives = []
    if region:
        relatives.append(of_region[parent[region]])
        if parent[region]:
            relatives.append(of_region[parent[parent[region]]])
        if guide % 2 == 0:
            relatives.append(guide - 1)
    return np.array(relatives, np.int64)


@kernel
def _add_up(targets: Floats, leaves: Ints, parent: Ints, sums: Floats, sizes: Floats) -> None:
    filled = np.empty(targets.shape[1])
    for row in range(len(targets)):
        if fill_holes(targets[row], filled):
            mean = 0.0
            for value in filled:
                mean += value
            for t in range(len(filled)):
                sums[leaves[row], t] += filled[t] - mean / len(filled)
            sizes[leaves[row]] += 1
    for region in range(len(parent) - 1, 0, -1):
        sizes[parent[region]] += sizes[region]
        for t in range(len(filled)):
            sums[parent[region], t] += sums[region, t]
