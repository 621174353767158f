"""Encoding new steps as segments, and measuring them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from wavecut.packing import Layout, Segment, encode_segment, segment_spans
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.likeness import Likeness
from wavecut_neo4j._model.totals import Totals
from wavecut_neo4j._source.spill import Spill


class Encoded(NamedTuple):
    """A segment, its positions, and its sums. Its bytes in the store are not counted yet."""

    span: range
    segment: Segment
    totals: Totals


def encode(
    spill: Spill, nodes: Ids, span: range, bound: float, layout: Layout, pairs: Ids
) -> Iterator[Encoded]:
    """Encode the new steps at `span`. `nodes` has each slot's node id, and -1 for a deleted one.

    `pairs` has the slots at the two ends of each edge.
    """
    adjacency = sparse.csr_array((np.ones(len(pairs)), pairs.T), shape=(len(nodes),) * 2)
    for own in segment_spans(span.start, span.stop):
        values = spill.window(nodes.tolist(), range(own.start - span.start, own.stop - span.start))
        segment = encode_segment(values, bound, layout, own.start)
        present = int(np.count_nonzero(~np.isnan(values)))
        gaps = int(np.count_nonzero(nodes >= 0)) * len(own) - present
        likeness = Likeness.measure(adjacency, values)
        variation, unexplained = _sums_of_squares(values, layout.leaves)
        errors = segment.squared_error, variation, unexplained, segment.largest_error
        yield Encoded(own, segment, Totals(present, gaps, 0, *errors, *likeness[:3]))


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
