"""The segments of one series: reading them, and drafting the ones that replace them."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from wavecut._pack import DamagedError, SegmentReader, Summary, segment_spans
from wavecut_neo4j._series.size import segment_bytes
from wavecut_neo4j._series.store.block import overlap, within
from wavecut_neo4j._series.store.coding import STARTS, Coded
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.totals import Totals
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

_SEGMENTS_KEPT = 8

Fetch = Callable[[list[int]], Sequence[bytes]]


class SegmentStorage(Protocol):
    """Where the segments of one series are kept. Drafts count for whoever wrote them."""

    def open(self, span: range) -> tuple[bytes, Fetch]:
        """A segment's header, and a way to its pages."""

    def summary(self, span: range) -> bytes | None: ...

    def draft(self, span: range, coded: Coded | None, replaces: Sequence[range]) -> None:
        """Write a segment for the next version, or with None only remove those."""


class StoredValues(NamedTuple):
    """`(slots, steps)` values, which are NaN for a gap and where they are lost to damage."""

    values: Floats
    is_lost: Flags


class Coding(NamedTuple):
    """A segment that is being coded."""

    span: range
    replaces: Sequence[range]
    result: Callable[[], tuple[Coded, Totals]]


class Segments:
    """`series` includes the drafts once `flush` has run. Readers see those once it is published."""

    def __init__(self, series: Series, storage: SegmentStorage, spans: list[range]):
        """`spans` are the steps of the segments that the storage has."""
        self.series = series
        self.spans = spans
        self._storage = storage
        self._reader = lru_cache(_SEGMENTS_KEPT)(self._open)
        self._coding = deque[Coding]()
        # Steps with no segment are gaps, but only if no segment is missing.
        self._missing = series.segments - len(spans)

    def stretches(self, span: range) -> list[range]:
        """These steps in parts that fit in memory, none of which reaches into two segments."""
        parts, start = [], span.start
        for segment in self.spans:
            if part := overlap(segment, span):
                parts += [*segment_spans(start, part.start), part]
                start = part.stop
        return [*parts, *segment_spans(start, max(span.stop, start))]

    def read(
        self, slots: Sequence[int] | Ids, span: range, only: Ids | None = None
    ) -> StoredValues:
        """Decode these steps, or `only` the segments that hold some. Others are gaps."""
        slots = np.asarray(slots, np.int64)
        shape = len(slots), len(span)
        stored = StoredValues(np.full(shape, np.nan), np.zeros(shape, dtype=bool))
        if self._missing and (held := overlap(self.series.span(), span)):
            stored.is_lost[:, within(held, span)] = True
        for segment in self.spans:
            if not (len(slots) and (part := overlap(segment, span))):
                continue
            columns = within(part, span)
            stored.is_lost[:, columns] = (slots >= 0)[:, None]
            if only is None or ((only >= part.start) & (only < part.stop)).any():
                for rows, values in self._readable(segment, slots, np.flatnonzero(slots >= 0)):
                    stored.values[rows, columns] = values[:, within(part, segment)]
                    stored.is_lost[rows, columns] = False
        return stored

    def check(self) -> Iterator[str]:
        """Read every header, page and summary, and say what is wrong."""
        name = self.series.property
        if self._missing:
            yield f"{name!r} has {len(self.spans):,} segments of {self.series.segments:,}."
        for span in self.spans:
            try:
                self._check_one(span)
            except DamagedError as error:
                yield f"In steps {span.start:,} to {span[-1]:,} of {name!r}, {error}."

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
            totals = totals.plus(Totals(bytes=segment_bytes(written)))
        self.series = replace(self.series, totals=self.series.totals.plus(totals))
        self._reader.cache_clear()

    def _parts(self, span: range) -> Coded:
        """All of a segment's bytes."""
        header, fetch = self._storage.open(span)
        numbers = list(range(self._reader(span).pages))
        return Coded(header, fetch(numbers), self._storage.summary(span))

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
            if len(rows) > 1:
                for half in np.array_split(rows, 2):
                    yield from self._readable(span, slots, half)

    def _open(self, span: range) -> SegmentReader:
        if any(span == coding.span for coding in self._coding):
            self.flush()
        reader = SegmentReader(*self._storage.open(span))
        if (reader.span.start % STARTS, len(reader.span)) != (span.start % STARTS, len(span)):
            raise DamagedError("a segment is out of place")
        return reader
