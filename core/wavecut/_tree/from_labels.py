"""Making a `Tree` from each node's label."""

import numpy as np

from wavecut._graph import connected_pieces, cut_pairs
from wavecut._inputs import Signal
from wavecut._kernel import Ids, Ints
from wavecut._tree.build import build_regions
from wavecut._tree.regions import Regions
from wavecut._tree.summary import summarise
from wavecut._tree.tree import Tree


def tree_from_labels(signal: Signal, labels: Ids, size_rule: str | None = None) -> Tree:
    """Return a shallow tree with one leaf for each label."""
    table, leaf_ids = build_regions(summarise(signal.columns, labels), signal.column_weights)
    return tree_from_table(signal, labels, table, leaf_ids, size_rule)


def tree_from_table(
    signal: Signal, labels: Ids, table: Regions, leaf_ids: Ints, size_rule: str | None
) -> Tree:
    """Return the tree with a given table of regions. `leaf_ids` has the region of each label."""
    pieces = connected_pieces(signal.graph, labels)
    label_of_piece = np.empty(int(pieces.max()) + 1, np.int32)
    label_of_piece[pieces] = labels
    scattered = int(np.count_nonzero(np.bincount(label_of_piece) > 1))
    cut_edges = cut_pairs(signal.graph, labels)
    return Tree(table, leaf_ids[labels], cut_edges, np.isnan(signal.values), size_rule, scattered)
