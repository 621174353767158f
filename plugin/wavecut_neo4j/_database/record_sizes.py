"""Bytes in the store, as Neo4j Community's record format lays them out.

Indexes and transaction logs are left out. Enterprise and Aura use another format.
"""

from typing import Any, TypeAlias

import numpy as np

# A number or an array of them. The result has the shape of the argument.
Numbers: TypeAlias = Any

NODE_BYTES = 15
RELATIONSHIP_BYTES = 34
GROUP_BYTES = 25
# A node with this many relationships also gets a group record for each type.
DENSE_DEGREE = 50
# A property record has four blocks. A small integer takes one and a float two.
RECORD_BYTES = 41
BLOCKS_PER_RECORD = 4
# A short list lies in those blocks. A longer one takes a block and a chain of array records.
_INLINE_HEADER_BITS = 44
_INLINE_ELEMENTS = 63
ARRAY_RECORD_BYTES = 128
ARRAY_CONTENT_BYTES = 120
_ARRAY_HEADER = 3
MODEL_NODE_BYTES = 600


def readings_bytes(readings: int, properties: int) -> int:
    """The least that readings take: a node, a relationship, a time and some floats each."""
    return readings * int(NODE_BYTES + RELATIONSHIP_BYTES + records_bytes(2 + 2 * properties))


def bits_needed(largest: Numbers) -> Numbers:
    return np.maximum(np.frexp(largest)[1], 1).astype(np.int64)


def list_size(length: int, bits: Numbers) -> tuple[Numbers, Numbers]:
    """The blocks, and the bytes of array records, of a list with elements of so many bits."""
    inline_blocks = np.ceil((_INLINE_HEADER_BITS + length * bits) / 64)
    is_inline = (length <= _INLINE_ELEMENTS) & (inline_blocks <= BLOCKS_PER_RECORD)
    chain = ARRAY_RECORD_BYTES * np.ceil(
        (_ARRAY_HEADER + np.ceil(length * bits / 8)) / ARRAY_CONTENT_BYTES
    )
    return np.where(is_inline, inline_blocks, 1), np.where(is_inline, 0, chain)


def records_bytes(blocks: Numbers) -> Numbers:
    return RECORD_BYTES * np.ceil(blocks / BLOCKS_PER_RECORD)
