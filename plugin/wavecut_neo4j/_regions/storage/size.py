"""The bytes that a model of regions and its source take in the store."""

from collections.abc import Mapping

import numpy as np

import wavecut
from wavecut_neo4j._database.record_sizes import (
    BLOCKS_PER_RECORD,
    DENSE_DEGREE,
    GROUP_BYTES,
    MODEL_NODE_BYTES,
    NODE_BYTES,
    RECORD_BYTES,
    RELATIONSHIP_BYTES,
    bits_needed,
    list_size,
    readings_bytes,
    records_bytes,
)
from wavecut_neo4j._graph.graph import Graph, Worker
from wavecut_neo4j._graph.nodes import Nodes
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._regions.fitting.details import step_ranges
from wavecut_neo4j._regions.fitting.members import Members
from wavecut_neo4j._regions.fitting.plan import PartPlan, Plan
from wavecut_neo4j._reports.figures import StoreBytes
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.signal import Signal


def estimate_bytes(graph: Graph, plan: Plan) -> StoreBytes:
    """What the sources take, and what a plan would take once written."""
    sources, details = np.sum(graph.map("Weighing a tree", _part_bytes, plan.part_plans), axis=0)
    bounded = sum(tolerance is not None for tolerance in plan.tolerances.values())
    tree = _tree_bytes(plan.tree.regions, graph.layout, bounded, plan.borders)
    return StoreBytes(int(sources), tree, int(details))


def _part_bytes(worker: Worker, part: Subgraph, part_plan: PartPlan) -> tuple[int, int]:
    sources = _source_bytes(part.nodes)
    if part.definition.readings:
        signal = part.nodes.signal
        most = max(np.count_nonzero(~np.isnan(signal.of(name))) for name in signal.columns)
        sources = readings_bytes(int(most), len(signal.columns))
    return sources, _member_bytes(part.nodes, Members(part, part_plan).steps)


def _source_bytes(nodes: Nodes) -> int:
    """What the modelled properties take on the user's nodes."""
    total = 0.0
    for name in nodes.signal.columns:
        present = ~nodes.absent[name]
        values = nodes.signal.of(name)
        integers = nodes.integers[name]
        low, high = values.min(axis=1), values.max(axis=1)
        if name in nodes.signal.lists:
            bits = np.where(integers & (low >= 0), bits_needed(np.nan_to_num(high)), 64)
            blocks, chains = list_size(values.shape[1], bits)
        else:
            blocks = np.where(integers & (np.abs(high) < 2**35), 1, 2)
            chains = 0
        # The other blocks of a record are likely to hold the node's other properties.
        total += np.sum(np.where(present, blocks * RECORD_BYTES / BLOCKS_PER_RECORD + chains, 0))
    return round(total)


def _tree_bytes(regions: wavecut.Regions, signal: Signal, bounded: int, borders: Ids) -> int:
    """The regions, cut edges and bare memberships. `bounded` properties have a bound."""
    is_split = regions.rank > 0
    is_root = regions.depth == 0
    # The blocks of the properties that a region has whatever is modelled, and of a leaf's bounds.
    blocks = np.where(is_split, 9 + 3, 9 + 4 * bounded)
    chains = np.zeros(len(regions))
    for name, columns in signal.columns.items():
        width = columns.stop - columns.start
        has_counts = (regions.count[:, columns] != regions.size[:, None]).any(axis=1)
        floats = (2, 0)
        counts = (1, 0)
        if name in signal.lists:
            floats = list_size(width, 64)
            counts = list_size(width, bits_needed(regions.size))
        # All have a mean, min and max. A split adds a coefficient, and the root a stdev and rmse.
        statistics = np.where(is_split, 4, 3) + np.where(is_root, 2, 0)
        blocks = blocks + statistics * floats[0] + np.where(has_counts, counts[0], 0)
        chains = chains + statistics * floats[1] + np.where(has_counts, counts[1], 0)
    nodes = regions.size[0]
    with_a_property = len(regions) - 1 + borders[:, 2].sum() + len(borders)
    return int(
        MODEL_NODE_BYTES
        + np.sum(NODE_BYTES + records_bytes(blocks) + chains)
        + with_a_property * (RELATIONSHIP_BYTES + RECORD_BYTES)
        + nodes * RELATIONSHIP_BYTES
        + 3 * GROUP_BYTES * np.count_nonzero(regions.size[~is_split] >= DENSE_DEGREE)
        + bounded * list_size(nodes, 48)[1]
    )


def _member_bytes(nodes: Nodes, steps: Mapping[str, Floats]) -> int:
    """The details and the marks of missing values."""
    blocks = chains = np.zeros(len(nodes.ids))
    for name, rows in steps.items():
        low, spread = step_ranges(rows)
        has_gaps = np.isnan(rows).any(axis=1) & ~nodes.absent[name]
        details = list_size(rows.shape[1], bits_needed(spread))
        gaps = list_size(rows.shape[1], 1)
        blocks = blocks + nodes.absent[name] + (low != 0)
        blocks = blocks + np.where(spread > 0, details[0], 0) + np.where(has_gaps, gaps[0], 0)
        chains = chains + np.where(spread > 0, details[1], 0) + np.where(has_gaps, gaps[1], 0)
    return int(np.sum(records_bytes(blocks) + chains))
