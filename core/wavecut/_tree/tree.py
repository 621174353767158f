"""The result of a fit."""

from dataclasses import fields
from functools import cached_property

import numpy as np

from wavecut._inputs import check_integer
from wavecut._kernel import Flags, Floats, Ints
from wavecut._tree.regions import Regions

_SPLITS_SHOWN = 8


class Tree:
    """A Haar wavelet tree over the nodes of a graph, as `wavecut.fit` returns it.

    Attributes:
        regions: Every region, from the root to the leaves, by id.
        leaves: `(k,)` the region id of each label, ascending.
        labels: `(n,)` each node's leaf, in `0..k-1`.
        cut_edges: `(q, 2)` the neighbours in different leaves, each pair once.
        size_rule: How the size was picked, or None when a limit was given and reached.
        scattered: The number of leaves that are in several pieces. None after pruning.
    """

    def __init__(
        self,
        regions: Regions,
        node_regions: Ints,
        cut_edges: Ints,
        missing: Flags,
        size_rule: str | None = None,
        scattered: int | None = None,
    ) -> None:
        is_leaf = regions.rank == 0
        self.regions = regions
        self.leaves: Ints = _read_only(np.flatnonzero(is_leaf))
        self.labels: Ints = _read_only((np.cumsum(is_leaf) - 1)[node_regions])
        self.cut_edges: Ints = _read_only(cut_edges)
        self.size_rule = size_rule
        self.scattered = scattered
        self._missing = missing

    @property
    def n_regions(self) -> int:
        """The number of leaves, `k`."""
        return len(self.leaves)

    @cached_property
    def cut_splits(self) -> Ints:
        """`(q,)` the id of the region whose split separated each cut edge."""
        return _read_only(
            common_ancestors(self.regions.parent, self.leaves[self.labels[self.cut_edges]])
        )

    def reconstruct(self, regions: int | None = None) -> Floats:
        """Invert the transform from the first `regions - 1` splits, by default from all.

        The result is shaped like the values: each node gets the mean of its region at that
        resolution, and NaN where its value was missing.
        """
        node_regions = self._node_regions(self._resolution(regions))
        values = self.regions.mean[node_regions].reshape(self._missing.shape)
        values[self._missing] = np.nan
        return values

    def prune(self, regions: int) -> "Tree":
        """Return the tree of the first `regions - 1` splits. Regions keep their ids."""
        k = self._resolution(regions)
        table = {f.name: getattr(self.regions, f.name)[: 2 * k - 1].copy() for f in fields(Regions)}
        undone = table["rank"] >= k
        for name in ("rank", "energy", "coefficient"):
            table[name][undone] = 0
        node_regions = self._node_regions(k)
        ends = node_regions[self.cut_edges]
        cut_edges = self.cut_edges[ends[:, 0] != ends[:, 1]]
        size_rule = self.size_rule if k == self.n_regions else None
        return Tree(Regions(**table), node_regions, cut_edges, self._missing, size_rule)

    def __repr__(self) -> str:
        return (
            f"<Tree: nodes={len(self.labels)}, columns={self.regions.mean.shape[1]}, "
            f"regions={self.n_regions}, cut_edges={len(self.cut_edges)}, "
            f"depth={self.regions.depth.max()}>"
        )

    def _repr_html_(self) -> str:
        regions = self.regions
        splits = regions.parent[1::2]
        total = regions.energy.sum() or 1
        rows = [
            (
                rank,
                region,
                f"{regions.size[2 * rank - 1]:,} + {regions.size[2 * rank]:,}",
                f"{regions.energy[region]:.4g}",
                f"{regions.energy[splits[:rank]].sum() / total:.1%}",
            )
            for rank, region in enumerate(splits[:_SPLITS_SHOWN], start=1)
        ]
        heads = ("rank", "splits region", "into nodes", "energy", "of the tree's, so far")
        lines = ["".join(f"<th>{head}</th>" for head in heads)]
        lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        return f"<table><caption>{repr(self)[1:-1]}</caption>{table}</table>"

    def _resolution(self, regions: int | None) -> int:
        if regions is None:
            return self.n_regions
        return min(check_integer(regions, "regions", least=1), self.n_regions)

    def _node_regions(self, k: int) -> Ints:
        """Return each node's region id after the first `k - 1` splits."""
        ids = self.leaves.copy()
        while (too_fine := ids > 2 * (k - 1)).any():
            ids[too_fine] = self.regions.parent[ids[too_fine]]
        return ids[self.labels]


def common_ancestors(parent: Ints, pairs: Ints) -> Ints:
    """Return the smallest region that holds both of each `(m, 2)` pair of regions."""
    a, b = pairs.T
    # A child's id exceeds its parent's, so the larger of two is never the common ancestor.
    while (apart := a != b).any():
        a, b = np.minimum(a, b), np.where(apart, parent[np.maximum(a, b)], b)
    return np.array(a)


def _read_only(array: Ints) -> Ints:
    array.flags.writeable = False
    return array
