"""The stored checksums. They notice accidents, not forgery, and must never change.

Those of a whole graph are sums, so that neither order nor a division into parts matters.
"""

import zlib
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._values.arrays import Floats

Hashes = NDArray[np.uint64]

# Stored checksums fit a non-negative integer that Neo4j packs into six bytes.
_STORED = np.uint64(2**48 - 1)
_VALUES_AT_ONCE = 1_000_000


def key_hashes(keys: Collection[object]) -> Hashes:
    """One hash for each node's key."""
    checks = (zlib.crc32(f"{type(key).__name__}:{key}".encode()) for key in keys)
    return _mix(np.fromiter(checks, np.uint64, len(keys)))


def row_hashes(names: Hashes, values: Floats) -> Hashes:
    """One hash for each node's name together with its row of values."""
    column_hashes = _mix(np.arange(values.shape[1], dtype=np.uint64))
    hashes = names.copy()
    block_rows = max(1, _VALUES_AT_ONCE // values.shape[1])
    for start in range(0, len(values), block_rows):
        block = values[start : start + block_rows]
        # Equal values must have equal bits: use one NaN, and add 0.0 to turn -0.0 into 0.0.
        bits = np.where(np.isnan(block), np.nan, block + 0.0).view(np.uint64)
        hashes[start : start + block_rows] += _mix(bits + column_hashes).sum(axis=1)
    return _mix(hashes) & _STORED


def edge_hashes(sources: Hashes, targets: Hashes, weights: Floats) -> Hashes:
    """One hash for each linked pair of names, whichever way round."""
    # Parallel weights add up in whatever order they were read, so their last bits vary.
    return _mix(_mix(sources + targets) + weights.astype(np.float32).view(np.uint32))


def total(hashes: Hashes) -> int:
    """The checksum of a set of hashes."""
    return int(hashes.sum() & _STORED)


def add(checksums: Iterable[int]) -> int:
    """The checksum of the union of sets with these checksums."""
    return sum(checksums) & int(_STORED)


def members_checksum(names: Hashes, leaves: NDArray[np.int64], approximations: list[Floats]) -> int:
    """The checksum of each node's leaf, and of the values that the helpers give for it."""
    hashes = names + leaves.astype(np.uint64)
    for values in approximations:
        hashes = row_hashes(hashes, values)
    return total(hashes)


def _mix(bits: Hashes) -> Hashes:
    """The finaliser of Steele, Lea and Flood's SplitMix64."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
