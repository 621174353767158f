"""The ledger that formats 2 and 3 kept on each membership, for each property."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from wavecut_neo4j._series.neo4j.segments import as_bytes
from wavecut_neo4j._series.neo4j.states import unpack_approximations
from wavecut_neo4j._series.provenance import Provenance
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags, Floats, Ids
from wavecut_neo4j._values.runs import Runs

_SHORTEST_COPY = 6
_ANY_DISTANCE = 2**62


class Seen(NamedTuple):
    """What a list held at the last look."""

    checksum: int
    length: int


@dataclass(frozen=True)
class Entry:
    absent: Runs
    """The steps that the list does not hold, or whose readings were deleted."""
    seen: Seen | None
    """The first release of format 2 did not record it."""
    carried: Mapping[str, Any]
    name: str

    @classmethod
    def of_list(cls, carried: Mapping[str, Any], name: str) -> Self:
        front = Runs.between(0, carried.get(f"start_{name}", 0))
        holes = Runs(tuple(carried.get(f"holes_{name}", ())))
        return cls(front | holes, _seen(carried, name), carried, name)

    @classmethod
    def of_readings(cls, carried: Mapping[str, Any], name: str, first_name: str) -> Self:
        """That first release kept one record for all properties of the readings."""
        seen = _seen(carried, name)
        holder = name if seen else first_name
        front = Runs.between(0, carried.get(f"start_{holder}", 0))
        stayed = Runs(tuple(carried.get(f"holes_{holder}", ())))
        return cls(front - stayed, seen, carried, name)

    def runs(self, field: str) -> Runs:
        return Runs(tuple(self.carried.get(f"{field}_{self.name}", ())))

    def known(self, sealed: int) -> int:
        """How many elements the list had."""
        return self.seen.length if self.seen else self.listed(sealed)

    def listed(self, stop: int) -> int:
        """How many elements a list has before this step, if it has reached it."""
        return stop - self.absent.before(stop).size

    def is_unchanged(self, numbers: Floats) -> bool:
        """Whether a list still begins with the elements that were seen."""
        if self.seen is None:
            return True
        front = numbers[: self.seen.length]
        front = np.where(np.isnan(front), np.nan, front).astype("<f8")
        return len(front) == self.seen.length and zlib.crc32(front.data) == self.seen.checksum

    def unsealed(self, numbers: Floats, sealed: int) -> Floats:
        """The elements after the sealed steps that readers showed."""
        if not self.is_unchanged(numbers) or self.known(sealed) < self.listed(sealed):
            return numbers[:0]
        return numbers[self.listed(sealed) :]

    def reach(self, steps: Ids) -> Ids:
        """How far off the grid each step's deleted reading may have been."""
        jitter = self.carried.get(f"jitter_{self.name}", 0)
        snapped = np.where(self.runs("snapped").covers(steps), jitter, 0)
        return np.where(self.runs("loose").covers(steps), _ANY_DISTANCE, snapped)

    def provenance(self, axis: TimeAxis, error: float, has_backup: bool) -> Provenance:
        """The outdated steps stay recorded, so that no old backup can undo a correction."""
        approximations = unpack_approximations(self.carried.get(f"approximate_{self.name}"))
        provenance = Provenance(*approximations, error, has_backup)
        outdated = np.reshape(self.carried.get(f"outdated_{self.name}", []), (-1, 3))
        for start, stop, when in outdated.tolist():
            provenance = provenance.with_corrections(Runs.between(start, stop), axis, when)
        return provenance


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


def _seen(carried: Mapping[str, Any], name: str) -> Seen | None:
    """A checksum, and then a byte for each element."""
    stored = as_bytes(carried.get(f"seen_{name}"))
    return Seen(int.from_bytes(stored[:4], "little"), len(stored) - 4) if stored else None
