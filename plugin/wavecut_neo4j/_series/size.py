"""The bytes that a packed model and its source take in the store."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._database.record_sizes import (
    ARRAY_CONTENT_BYTES,
    ARRAY_RECORD_BYTES,
    BLOCKS_PER_RECORD,
    MODEL_NODE_BYTES,
    NODE_BYTES,
    RECORD_BYTES,
    RELATIONSHIP_BYTES,
    bits_needed,
    list_size,
)
from wavecut_neo4j._tree.page_format import pages_bytes
from wavecut_neo4j._values.arrays import Ids
from wavecut_neo4j._values.key_order import Key


def float_lists_bytes(nodes: int, length: int) -> int:
    """What a list of floats on each node takes."""
    blocks, chain = list_size(length, 64)
    return round(nodes * float(blocks * RECORD_BYTES / BLOCKS_PER_RECORD + chain))


def tree_bytes(regions: int, borders: Ids) -> int:
    """Its regions and their relationships, each of which has one property record."""
    relationships = regions - 1 + len(borders) + int(borders[:, 2].sum())
    return (
        2 * MODEL_NODE_BYTES
        + regions * (NODE_BYTES + 3 * RECORD_BYTES)
        + relationships * (RELATIONSHIP_BYTES + RECORD_BYTES)
    )


def members_bytes(keys: NDArray[Key], regions: int) -> int:
    return pages_bytes(keys, regions, column_bits=[bits_needed(len(keys))])


def segment_bytes(parts: Sequence[bytes]) -> int:
    """A segment's node and its pages' nodes."""
    lengths = np.array([len(part) for part in parts])
    records = np.ceil((1 + lengths) / ARRAY_CONTENT_BYTES).sum()
    return int(
        len(lengths) * (NODE_BYTES + RELATIONSHIP_BYTES + RECORD_BYTES)
        + ARRAY_RECORD_BYTES * records
    )
