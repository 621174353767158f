"""Values of many nodes at stated steps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._values.arrays import Flags, Floats, Ids


class Block(NamedTuple):
    """Some slots' values at some steps. The arrays are `(slots, steps)`."""

    slots: Ids
    span: range
    values: Floats
    is_stated: Flags
    """Where the block says anything. A NaN that is stated is a gap."""
    is_complete: bool = False
    """No more rows are expected for its steps, so there is no reason to wait with quantising."""

    @classmethod
    def empty(cls, slots: Sequence[int], span: range) -> "Block":
        shape = len(slots), len(span)
        return cls(np.array(slots, np.int64), span, np.full(shape, np.nan), np.zeros(shape, bool))


def agree(one: Any, other: Any, bound: Any) -> Flags:
    """Where two values are within the bound of each other, or are both gaps."""
    return np.asarray((np.abs(one - other) <= bound) | (np.isnan(one) & np.isnan(other)))


def overlap(one: range, other: range) -> range:
    """The steps that are in both."""
    return range(max(one.start, other.start), min(one.stop, other.stop))


def within(part: range, whole: range) -> slice:
    """The columns of some steps, in an array of more."""
    return slice(part.start - whole.start, part.stop - whole.start)
