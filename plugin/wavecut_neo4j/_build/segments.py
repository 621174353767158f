"""Encoding new steps as segments, and measuring them."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from wavecut.packing import Layout, Segment, encode_segment
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.likeness import Likeness
from wavecut_neo4j._model.totals import Totals


def encode(
    values: Floats, span: range, bound: float, layout: Layout, pairs: Ids
) -> tuple[Segment, Totals]:
    """Encode and measure a row for each slot, which overwrites them. `pairs` are linked slots."""
    segment = encode_segment(values, bound, layout, span.start)
    present = int(np.count_nonzero(~np.isnan(values)))
    adjacency = sparse.csr_array((np.ones(len(pairs)), pairs.T), shape=(len(values),) * 2)
    likeness = Likeness.measure(adjacency, values)
    variation, unexplained = _sums_of_squares(values, layout.leaves)
    errors = segment.squared_error, variation, unexplained, segment.largest_error
    return segment, Totals(present, 0, 0, *errors, *likeness[:3])


def neighbours_leaves(adjacency: Any, leaves: Ids, otherwise: int) -> Ids:
    """Give each node whose leaf is -1 that of the nearest node which has one."""
    known = np.flatnonzero(leaves >= 0)
    if len(known) in (0, len(leaves)):
        return np.where(leaves >= 0, leaves, otherwise)
    *_, nearest = dijkstra(
        adjacency, False, known, return_predecessors=True, unweighted=True, min_only=True
    )
    return np.where(nearest >= 0, leaves[nearest.clip(min=0)], otherwise)


def _sums_of_squares(values: Floats, leaves: Ids) -> tuple[float, float]:
    """Of each series about its own mean, and of that about its leaf's. It overwrites `values`."""
    is_present = ~np.isnan(values)
    counts = np.maximum(is_present.sum(axis=1), 1)
    values -= (np.sum(values, axis=1, where=is_present) / counts)[:, None]
    values[~is_present] = 0
    members = sparse.csr_array((np.ones(len(leaves), np.int32), (leaves, np.arange(len(leaves)))))
    explained = np.sum((members @ values) ** 2 / np.maximum(members @ is_present, 1))
    variation = float(np.vdot(values, values))
    return variation, min(max(variation - float(explained), 0.0), variation)
