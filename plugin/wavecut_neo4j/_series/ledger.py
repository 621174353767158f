"""What is recorded of each node's steps, and the census of those that only a model holds."""

import zlib
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.store.block import Items
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

_UTC, _FAR = "Z", 2**62


def _canonical(numbers: Floats) -> Any:
    """With one spelling of NaN, and the byte order that the jar reads."""
    return np.where(np.isnan(numbers), np.nan, numbers).astype("<f8")


def fingerprints(numbers: Floats, kind: type[np.unsignedinteger[Any]]) -> Any:
    """A short hash of each number."""
    bits = _canonical(numbers).view("<u8")
    for factor in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        bits = (bits ^ (bits >> np.uint64(33))) * np.uint64(factor)
    return (bits >> np.uint64(40)).astype(kind)


class Seen(NamedTuple):
    """What a list held when it was last seen: a checksum, and a byte for each element."""

    checksum: int = 0
    prints: bytes = b""

    @classmethod
    def of(cls, numbers: Floats) -> "Seen":
        return cls(zlib.crc32(_canonical(numbers).data), fingerprints(numbers, np.uint8).tobytes())


@dataclass(frozen=True, eq=False)
class Marks:
    """The items that a restore wrote as approximations, with a hash by which to know each."""

    at: Ids
    prints: Any

    @classmethod
    def of(cls, at: Any, numbers: Any) -> "Marks":
        return cls(np.asarray(at, np.int64), fingerprints(np.asarray(numbers, float), np.uint16))

    def __len__(self) -> int:
        return len(self.at)

    def find(self, items: Items) -> Flags:
        """Which items are still those approximations. One that the user has changed is not."""
        if not len(self):
            return np.zeros(len(items), dtype=bool)
        rows = np.searchsorted(self.at, items.at).clip(max=len(self) - 1)
        prints = fingerprints(items.numbers, np.uint16)
        return np.asarray((self.at[rows] == items.at) & (self.prints[rows] == prints))

    def changed(self, gone: Ids, added: "Marks") -> "Marks":
        kept = ~np.isin(self.at, np.concatenate([gone, added.at]))
        at, prints = np.append(self.at[kept], added.at), np.append(self.prints[kept], added.prints)
        order = np.argsort(at)
        return self if kept.all() and not len(added) else Marks(at[order], prints[order])


NO_MARKS = Marks.of([], [])


@dataclass(frozen=True)
class Entry:
    """One node's record for one property."""

    absent: Runs = Runs()
    """The steps that a list does not hold, or whose readings `compact` has deleted."""
    seen: Seen | None = Seen()
    """None in a record from format 2's first release, which kept only `absent`."""
    pending: Runs = Runs()
    """Sealed steps at which the source may have changed. The next sync takes them in."""
    saved: Runs = Runs()
    """The steps whose exact values went into a backup."""
    outdated: tuple[tuple[int, int, int], ...] = ()
    """Saved steps that have been corrected: from, to, and when. Older backups do not count."""
    marks: Marks = NO_MARKS
    released: Runs = Runs()
    """The steps that were set aside or given up, so that the model need not keep them."""
    snapped: Runs = Runs()
    jitter: int = 0
    """How far off the grid the deleted readings were, at the `snapped` steps."""
    loose: Runs = Runs()
    """The steps whose readings the user has deleted, so that their distances are unknown."""
    zones: tuple[tuple[int, str], ...] = ()
    """Each step from which the deleted readings have another time zone. At first it is UTC."""

    @property
    def known(self) -> int:
        """How many elements the list had."""
        return len(self.seen.prints) if self.seen else 0

    def leads(self, numbers: Floats) -> bool:
        """Whether a list still begins with those elements."""
        front = _canonical(numbers[: self.known])
        checksum = self.seen.checksum if self.seen else None
        return len(front) == self.known and zlib.crc32(front.data) == checksum

    def placed(self, numbers: Floats, sealed: int) -> Floats:
        """The elements that a reader may show. Only a sync can place a changed or late list's."""
        if self.seen and not self.leads(numbers):
            return numbers[:0]
        is_behind = self.seen and self.known < self.listed(sealed)
        return numbers[: self.known] if is_behind else numbers

    def listed(self, stop: int) -> int:
        """How many elements a list has before this step, if it has reached it."""
        return stop - self.absent.before(stop).size

    def corrected(self, steps: Runs, now: int) -> "Entry":
        """Once the source has newer values at these steps."""
        if not (stale := steps & self.saved):
            return self
        outdated = (*self.outdated, *((run.start, run.stop, now) for run in stale))
        return replace(self, saved=self.saved - stale, outdated=outdated)

    def for_heirs(self) -> "Entry":
        """What still holds once the model is gone: which values a backup can make exact."""
        return replace(self, absent=Runs(), seen=Seen(), pending=Runs(), released=Runs(), zones=())

    def is_current(self, steps: Ids, written: Ids) -> Flags:
        """Whether values from backups that were written then have not been corrected since."""
        is_current = np.ones(len(steps), dtype=bool)
        for start, stop, when in self.outdated:
            is_current &= (steps < start) | (steps >= stop) | (written > when)
        return is_current

    def reach(self, steps: Ids | range) -> Ids:
        """How far off the grid each step's deleted reading may have been."""
        return np.where(self.loose.covers(steps), _FAR, self.jitter * self.snapped.covers(steps))

    def outranks(self, span: range, distances: Ids, stored: Floats) -> Flags:
        """Where the stored value is from a deleted reading that was nearer than these."""
        is_deleted = self.absent.covers(span) & ~np.isnan(stored)
        return np.asarray(is_deleted & (distances > self.reach(span)))

    def ranks(self, items: Items) -> Ids:
        """Their distances. An approximation is on the grid, but ranks as what it stands for."""
        reach = self.reach(items.steps)
        return np.where(self.marks.find(items) & (reach > 0), reach + 1, items.distances)

    def stated(self, items: Items, span: range, stored: Floats) -> tuple[Floats, Flags]:
        """The value that these items give each step, and where they give one."""
        values, distances = replace(items, distances=self.ranks(items)).by_step(span)
        has_item = np.bincount(items.steps - span.start, minlength=len(span)) > 0
        return values, has_item & ~self.outranks(span, distances, stored)

    def zone_at(self, step: int) -> str:
        return next((zone for first, zone in reversed(self.zones) if first <= step), _UTC)

    def with_zones(self, zones: dict[int, str]) -> "Entry":
        """With the zones of further deleted readings, by their steps."""
        changes = [(0, _UTC)]
        for step, zone in sorted((dict(self.zones) | zones).items()):
            changes += [(step, zone)] * (zone != changes[-1][1])
        return replace(self, zones=tuple(changes[1:]))
