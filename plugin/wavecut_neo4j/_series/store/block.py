"""Values with their steps stated: those of many nodes as a block, and those of one as items."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags, Floats, Ids
from wavecut_neo4j._values.fill_values import masked
from wavecut_neo4j._values.readings import nearest_values

# On this axis, an element of a list is a reading whose time is its position.
POSITIONS = TimeAxis(0, 1)
_SHORTEST_COPY = 6


class Block(NamedTuple):
    """Some slots' values at some steps. The arrays are `(slots, steps)`."""

    slots: Ids
    span: range
    values: Floats
    is_stated: Flags
    """Where the block says anything. A NaN that is stated is a gap."""

    @classmethod
    def empty(cls, slots: Sequence[int], span: range) -> "Block":
        shape = len(slots), len(span)
        return cls(np.array(slots, np.int64), span, np.full(shape, np.nan), np.zeros(shape, bool))


@dataclass(frozen=True)
class Items:
    """One node's elements or readings of one property, exactly as they are in the source."""

    at: Ids
    """A reading's time in milliseconds, or an element's position."""
    steps: Ids
    distances: Ids
    numbers: Floats
    """NaN for whatever stands for a gap."""
    values: Any
    """An array of objects, in which an integer stays one."""
    stamps: Any
    """An array of objects: how to spell each reading's time again."""

    @classmethod
    def of(
        cls, axis: TimeAxis, codes: Sequence[float], at: Any, values: Any, stamps: Any = None
    ) -> "Items":
        at, values = np.asarray(at, np.int64), np.array(values, dtype=object)
        steps, numbers = axis.nearest(at), masked(values.astype(float), codes)
        stamps = np.full(len(at), None) if stamps is None else np.array(stamps, dtype=object)
        return cls(at, steps, np.abs(at - axis.at(steps)), numbers, values, stamps)

    @classmethod
    def join(cls, *parts: "Items") -> "Items":
        return cls(*map(np.concatenate, zip(*(vars(own).values() for own in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, chosen: Any) -> "Items":
        return Items(*(column[chosen] for column in vars(self).values()))

    def by_step(self, span: range) -> tuple[Floats, Ids]:
        """Each step's value, and the distance of the item that gives it."""
        return nearest_values(self.steps, self.distances, self.numbers, span)


def agree(one: Any, other: Any, bound: Any) -> Flags:
    """Where two values are within the bound of each other, or are both gaps."""
    return np.asarray((np.abs(one - other) <= bound) | (np.isnan(one) & np.isnan(other)))


def overlap(one: range, other: range) -> range:
    """The steps that are in both."""
    return range(max(one.start, other.start), min(one.stop, other.stop))


def within(part: range, whole: range) -> slice:
    """The columns of some steps, in an array of more."""
    return slice(part.start - whole.start, part.stop - whole.start)


def copied(values: Floats, is_equal: Flags) -> Flags:
    """Which values are approximations that format 2's first release restored without a record.

    A measured value can equal the model's by chance, or stay level with it. A run that varies and
    is equal throughout was copied from it.
    """
    is_copy = np.zeros(len(values), dtype=bool)
    for run in Runs.of(np.flatnonzero(is_equal | np.isnan(values))):
        rows = run.start + np.flatnonzero(is_equal[run.start : run.stop])
        is_copy[rows] = len(rows) >= _SHORTEST_COPY and np.ptp(values[rows]) > 0
    return is_copy
