"""Putting nodes in the order of their keys for a fit.

The search depends on the order of the nodes, and Neo4j's own order differs from server to server.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import wavecut
from wavecut_neo4j._values.arrays import Floats, Ids

# A key property's value: usually an integer or a text, but any type that Neo4j stores.
Key: TypeAlias = Any


class KeyOrder(NamedTuple):
    rows: Ids
    """The row of the node with the least key, then of the next, and so on."""
    places: Ids
    """The inverse: each row's place in that order."""

    @classmethod
    def of(cls, keys: Sequence[Key] | NDArray[Key]) -> Self:
        rows = _sorting_rows(list(keys))
        places = np.empty_like(rows)
        places[rows] = np.arange(len(rows))
        return cls(rows, places)

    def sorted_edges(self, adjacency: sparse.sparray) -> sparse.csr_array:
        """The same graph over the sorted nodes. Its entries are in the order of their ends."""
        edges = adjacency.tocoo()
        ends = self.places[edges.row], self.places[edges.col]
        return sparse.csr_array((edges.data, ends), shape=edges.shape)

    def unsorted_tree(self, tree: wavecut.Tree, values: Floats) -> wavecut.Tree:
        """Convert a tree that was fitted to the sorted nodes back to the row order of `values`."""
        return wavecut.Tree(
            tree.regions,
            tree.leaves[tree.labels][self.places],
            np.sort(self.rows[tree.cut_edges], axis=1),
            np.isnan(values),
            tree.size_rule,
            tree.scattered,
        )


def _sorting_rows(keys: list[Key]) -> Ids:
    types = set(map(type, keys))
    if types == {int}:
        return np.argsort(np.array(keys, np.int64), kind="stable")
    if types != {str}:  # Keys of other types, or of several, need not be comparable.
        keys = [f"{type(key).__name__} {key}" for key in keys]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
