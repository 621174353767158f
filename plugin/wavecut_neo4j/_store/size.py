"""Bytes in the store, as Neo4j Community's record format lays them out.

Indexes and transaction logs are left out. Enterprise and Aura use another format.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import wavecut
from wavecut_neo4j._build.details import step_ranges
from wavecut_neo4j._build.members import Members
from wavecut_neo4j._build.plan import Plan, Share
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.figures import StoreBytes
from wavecut_neo4j._model.signal import Signal
from wavecut_neo4j._source.graph import Graph, Site
from wavecut_neo4j._source.nodes import Nodes
from wavecut_neo4j._source.subgraph import Subgraph

_NODE, _RELATIONSHIP, _GROUP = 15, 34, 25
# A node with this many relationships also gets a group record for each type.
_DENSE = 50
# A property record has four blocks. A small integer takes one and a float two.
_RECORD, _BLOCKS = 41, 4
# A short list lies in those blocks. A longer one takes a block and a chain of array records.
_INLINE_HEADER_BITS, _INLINE_ELEMENTS = 44, 63
_ARRAY_RECORD, _ARRAY_CONTENT, _ARRAY_HEADER = 128, 120, 3
_MODEL_NODE = 600


def weigh(graph: Graph, plan: Plan) -> StoreBytes:
    """What the sources take, and what a plan would take once written."""
    sources, details = np.sum(graph.map("Weighing a tree", _weigh_part, plan.shares), axis=0)
    bounded = sum(tolerance is not None for tolerance in plan.tolerances.values())
    tree = _tree_bytes(plan.tree.regions, graph.layout, bounded, plan.borders)
    return StoreBytes(int(sources), tree, int(details))


def float_lists_bytes(nodes: int, length: int) -> int:
    """What a list of floats on each node takes."""
    blocks, chain = _list(length, 64)
    return round(nodes * float(blocks * _RECORD / _BLOCKS + chain))


def readings_bytes(readings: int, properties: int) -> int:
    """The least that readings take: a node, a relationship, a time and some floats each."""
    return readings * int(_NODE + _RELATIONSHIP + _records(2 + 2 * properties))


def skeleton_bytes(nodes: int, regions: int, borders: Ids) -> int:
    """A packed model without its segments. Each of its relationships has one property record."""
    relationships = nodes + regions - 1 + len(borders) + int(borders[:, 2].sum())
    return (
        2 * _MODEL_NODE
        + regions * (_NODE + 3 * _RECORD)
        + relationships * (_RELATIONSHIP + _RECORD)
    )


def segment_bytes(parts: Sequence[bytes]) -> int:
    """A segment's node and its pages' nodes."""
    lengths = np.array([len(part) for part in parts])
    records = np.ceil((1 + lengths) / _ARRAY_CONTENT).sum()
    return int(len(lengths) * (_NODE + _RELATIONSHIP + _RECORD) + _ARRAY_RECORD * records)


def _weigh_part(site: Site, part: Subgraph, share: Share) -> tuple[int, int]:
    sources = _source_bytes(part.nodes)
    if part.definition.readings:
        signal = part.nodes.signal
        most = max(np.count_nonzero(~np.isnan(signal.of(name))) for name in signal.columns)
        sources = readings_bytes(int(most), len(signal.columns))
    return sources, _member_bytes(part.nodes, Members(part, share).steps)


def _source_bytes(nodes: Nodes) -> int:
    """What the modelled properties take on the user's nodes."""
    total = 0.0
    for name in nodes.signal.columns:
        present = ~nodes.absent[name]
        values, integers = nodes.signal.of(name), nodes.integers[name]
        low, high = values.min(axis=1), values.max(axis=1)
        if name in nodes.signal.lists:
            bits = np.where(integers & (low >= 0), _bits(np.nan_to_num(high)), 64)
            blocks, chains = _list(values.shape[1], bits)
        else:
            blocks, chains = np.where(integers & (np.abs(high) < 2**35), 1, 2), 0
        # The other blocks of a record are likely to hold the node's other properties.
        total += np.sum((blocks * _RECORD / _BLOCKS + chains) * present)
    return round(total)


def _tree_bytes(regions: wavecut.Regions, signal: Signal, bounded: int, borders: Ids) -> int:
    """The regions, cut edges and bare memberships. `bounded` properties have a bound."""
    is_split, is_root = regions.rank > 0, regions.depth == 0
    blocks, chains = 9 + 3 * is_split + 4 * bounded * ~is_split, np.zeros(len(regions))
    for name, columns in signal.columns.items():
        width = columns.stop - columns.start
        has_counts = (regions.count[:, columns] != regions.size[:, None]).any(axis=1)
        floats, counts = (2, 0), (1, 0)
        if name in signal.lists:
            floats, counts = _list(width, 64), _list(width, _bits(regions.size))
        statistics = 3 + is_split + 2 * is_root
        blocks = blocks + statistics * floats[0] + has_counts * counts[0]
        chains = chains + statistics * floats[1] + has_counts * counts[1]
    nodes = regions.size[0]
    with_a_property = len(regions) - 1 + borders[:, 2].sum() + len(borders)
    return int(
        _MODEL_NODE
        + np.sum(_NODE + _records(blocks) + chains)
        + with_a_property * (_RELATIONSHIP + _RECORD)
        + nodes * _RELATIONSHIP
        + 3 * _GROUP * np.count_nonzero(regions.size[~is_split] >= _DENSE)
        + bounded * _list(nodes, 48)[1]
    )


def _member_bytes(nodes: Nodes, steps: Mapping[str, Floats]) -> int:
    """The details and the marks of missing values."""
    blocks = chains = np.zeros(len(nodes.ids))
    for name, own in steps.items():
        low, spread = step_ranges(own)
        has_gaps = np.isnan(own).any(axis=1) & ~nodes.absent[name]
        details, gaps = _list(own.shape[1], _bits(spread)), _list(own.shape[1], 1)
        blocks = blocks + nodes.absent[name] + (low != 0)
        blocks = blocks + (spread > 0) * details[0] + has_gaps * gaps[0]
        chains = chains + (spread > 0) * details[1] + has_gaps * gaps[1]
    return int(np.sum(_records(blocks) + chains))


def _bits(largest: Any) -> Any:
    return np.maximum(np.frexp(largest)[1], 1).astype(np.int64)


def _list(length: int, bits: Any) -> tuple[Any, Any]:
    """The blocks, and the bytes of array records, of a list with elements of so many bits."""
    inline_blocks = np.ceil((_INLINE_HEADER_BITS + length * bits) / 64)
    is_inline = (length <= _INLINE_ELEMENTS) & (inline_blocks <= _BLOCKS)
    chain = _ARRAY_RECORD * np.ceil((_ARRAY_HEADER + np.ceil(length * bits / 8)) / _ARRAY_CONTENT)
    return np.where(is_inline, inline_blocks, 1), np.where(is_inline, 0, chain)


def _records(blocks: Any) -> Any:
    return _RECORD * np.ceil(blocks / _BLOCKS)
