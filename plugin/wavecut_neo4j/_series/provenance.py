"""Facts about a node's values that neither the store nor a backup can show.

They say which values a restore wrote as approximations, and which were corrected after a backup.
Most nodes have none. They go by the node's key, and so outlive a build.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._series.items import Items
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags, Floats, Ids
from wavecut_neo4j._values.runs import Runs

Hashes = NDArray[np.uint16]

# Further from its step than any reading can be.
_FURTHEST = 2**62


def hashes_of(numbers: Floats) -> Hashes:
    """A short hash of each number. These are stored, so the function must never change."""
    bits = np.where(np.isnan(numbers), np.nan, numbers).astype("<f8").view("<u8")
    for factor in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        bits = (bits ^ (bits >> np.uint64(33))) * np.uint64(factor)
    return np.asarray(bits >> np.uint64(40)).astype(np.uint16)


class Correction(NamedTuple):
    """The values from `start` up to `stop` changed at `when`, so older backups do not count."""

    start: int
    stop: int
    when: int


@dataclass(frozen=True, eq=False)
class Provenance:
    """Its times are those of `Items`."""

    times: Ids
    """Those of the approximations, in order."""
    hashes: Hashes
    error: float = 0.0
    """The bound on the approximations."""
    has_backup: bool = False
    """A backup may hold their exact values, so the record must outlive the model."""
    corrections: tuple[Correction, ...] = ()
    outranked: tuple[int, ...] = ()
    """Readings that give their steps no value, as a nearer one did and has been deleted."""

    def __bool__(self) -> bool:
        return bool(len(self.times) or self.corrections or self.outranked)

    def are_approximate(self, times: Ids, numbers: Floats) -> Flags:
        """Which values are still those that the restore wrote."""
        if not len(self.times):
            return np.zeros(len(times), dtype=bool)
        rows = np.searchsorted(self.times, times).clip(max=len(self.times) - 1)
        return np.asarray((self.times[rows] == times) & (self.hashes[rows] == hashes_of(numbers)))

    def ranks(self, times: Ids, numbers: Floats, distances: Ids) -> Ids:
        """Distances by which any real reading beats an approximation, which is on the grid."""
        return np.where(self.are_approximate(times, numbers), _FURTHEST, distances)

    def ranked(self, items: Items) -> Items:
        return replace(items, distances=self.ranks(items.times, items.numbers, items.distances))

    def are_outdated(self, times: Ids, written: int) -> Flags:
        """Which values of a backup were corrected after it was `written`."""
        is_outdated = np.zeros(len(times), dtype=bool)
        for start, stop, when in self.corrections:
            if when >= written:
                is_outdated |= (times >= start) & (times < stop)
        return is_outdated

    def with_approximations(self, times: Ids, numbers: Floats) -> "Provenance":
        others = self.without(times)
        all_times = np.append(others.times, times)
        hashes = np.append(others.hashes, hashes_of(numbers))
        order = np.argsort(all_times)
        return replace(self, times=all_times[order], hashes=hashes[order])

    def without(self, times: Ids) -> "Provenance":
        """Once the values at these times are approximations no longer."""
        is_kept = ~np.isin(self.times, times)
        if is_kept.all():
            return self
        return replace(self, times=self.times[is_kept], hashes=self.hashes[is_kept])

    def with_corrections(self, steps: Runs, axis: TimeAxis, now: int) -> "Provenance":
        new = (Correction(times.start, times.stop, now) for times in map(axis.times_of, steps))
        return replace(self, corrections=(*self.corrections, *new))


NO_PROVENANCE = Provenance(np.empty(0, np.int64), np.empty(0, np.uint16))
