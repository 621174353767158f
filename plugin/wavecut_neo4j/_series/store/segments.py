"""The segments of one series: reading them, and drafting the ones that replace them."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from wavecut._pack import DamagedError, SegmentReader, Summary
from wavecut_neo4j._series.store.block import overlap, within
from wavecut_neo4j._series.store.coding import STARTS, Coded
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.totals import Totals
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

_SEGMENTS_KEPT = 8

Fetch = Callable[[list[int]], Sequence[bytes]]


class SegmentStorage(Protocol):
    """Where the segments of one series are kept. Drafts count for whoever wrote them."""

    def spans(self) -> list[range]:
        """The steps of each segment, in order."""

    def open(self, span: range) -> tuple[bytes, Fetch]:
        """A segment's header, and a way to its pages."""

    def summary(self, span: range) -> bytes | None: ...

    def draft(self, span: range, coded: Coded | None, replaces: Sequence[range]) -> None:
        """Write a segment for the next version, or with None only remove those."""

    def weigh(self, parts: Sequence[bytes]) -> int:
        """The room that these take."""


class StoredValues(NamedTuple):
    """`(slots, steps)` values, which are NaN for a gap and where they are lost to damage."""

    values: Floats
    is_lost: Flags


class Segments:
    """`series` includes the drafts once `flush` has run. Readers see those once it is published."""

    def __init__(self, series: Series, storage: SegmentStorage | None):
        """With no storage, it stands for a model that is gone, and all of its steps are lost."""
        self.series, self.spans = series, storage.spans() if storage else []
        self._storage: Any = storage
        self._reader = lru_cache(_SEGMENTS_KEPT)(self._open)
        self._coding: deque[tuple[range, Sequence[range], Callable[[], tuple[Coded, Totals]]]] = (
            deque()
        )
        # Format 3 has gaps where it has no segment, but only if none is missing.
        self._has_all = series.segments == len(self.spans)

    @property
    def newest(self) -> range:
        """The steps of the last segment, or with none the last step."""
        return self.spans[-1] if self.spans else range(self.series.sealed - 1, self.series.sealed)

    def read(
        self, slots: Sequence[int] | Ids, span: range, only: Ids | None = None
    ) -> StoredValues:
        """Decode these steps, or `only` the segments that hold some. Others are gaps."""
        slots, shape = np.asarray(slots, np.int64), (len(slots), len(span))
        found = StoredValues(np.full(shape, np.nan), np.zeros(shape, dtype=bool))
        if not self._has_all and (held := overlap(self.series.span(), span)):
            found.is_lost[:, within(held, span)] = True
        for own in self.spans if len(slots) else ():
            if part := overlap(own, span):
                found.is_lost[:, within(part, span)] = True
                if only is None or ((only >= part.start) & (only < part.stop)).any():
                    for rows, values in self._readable(own, slots, np.flatnonzero(slots >= 0)):
                        found.values[rows, within(part, span)] = values[:, within(part, own)]
                        found.is_lost[rows, within(part, span)] = False
        return found

    def check(self) -> Iterator[str]:
        """Read every header, page and summary, and say what is wrong."""
        name, sealed, position = self.series.property, self.series.sealed, 0
        if self.series.is_sparse() and not self._has_all:
            yield f"{name!r} has {len(self.spans):,} segments of {self.series.segments:,}."
        for span in [*self.spans, range(sealed, sealed)]:
            if span.start != position and not self.series.is_sparse():
                yield f"The segments of {name!r} are missing or doubled from step {position:,}."
            try:
                if span:
                    self._check_one(span)
            except DamagedError as error:
                yield f"In steps {span.start:,} to {span[-1]:,} of {name!r}, {error}."
            position = span.stop

    def flush(self, leaving: int = 0) -> None:
        """Wait for the segments that are being coded, and draft them."""
        while len(self._coding) > leaving:
            span, replaces, result = self._coding.popleft()
            self._draft(span, *result(), replaces)

    def _draft(
        self, span: range, coded: Coded | None, totals: Totals, replaces: Sequence[range]
    ) -> None:
        self._storage.draft(span, coded, replaces)
        if coded:
            written = [part for part in (coded.header, coded.summary, *coded.pages) if part]
            totals = totals.plus(Totals(bytes=self._storage.weigh(written)))
        self.series = replace(self.series, totals=self.series.totals.plus(totals))
        self._reader.cache_clear()

    def _parts(self, span: range) -> Coded:
        """All of a segment's bytes."""
        count, (header, fetch) = self._reader(span).pages, self._storage.open(span)
        return Coded(header, fetch(list(range(count))), self._storage.summary(span))

    def _check_one(self, span: range) -> None:
        reader = self._reader(span)
        if (stored := self._storage.summary(span)) is None:
            reader.check()
            return
        summary = Summary.from_bytes(stored, self._storage.open(span)[0])
        if summary.stops[-1] != len(span) or (np.diff(summary.stops) <= 0).any():
            raise DamagedError("a summary has the wrong steps")
        again = Summary.of(reader.read(np.arange(reader.rows)), summary.stops)
        if not np.array_equal(again.figures, summary.figures):
            raise DamagedError("a summary does not fit its values")

    def _readable(self, span: range, slots: Ids, rows: Ids) -> Iterator[tuple[Ids, Floats]]:
        """Decode these rows, halving them until those in a damaged page are set apart."""
        try:
            reader = self._reader(span)
        except DamagedError:
            return
        try:
            yield rows, reader.read(slots[rows])
        except DamagedError:
            for half in np.array_split(rows, 2) if len(rows) > 1 else ():
                yield from self._readable(span, slots, half)

    def _open(self, span: range) -> SegmentReader:
        if any(span == own for own, *_ in self._coding):
            self.flush()
        reader = SegmentReader(*self._storage.open(span))
        if (reader.span.start % STARTS, len(reader.span)) != (span.start % STARTS, len(span)):
            raise DamagedError("a segment is out of place")
        return reader
