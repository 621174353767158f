"""One packed property. It takes a block at any steps, and the last value put wins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol, cast

import numpy as np

from wavecut.packing import (
    DamagedError,
    Layout,
    Segment,
    SegmentReader,
    amend_segment,
    segment_spans,
)
from wavecut_neo4j._build.segments import encode
from wavecut_neo4j._model.arrays import Flags, Floats, Ids
from wavecut_neo4j._model.totals import Totals
from wavecut_neo4j._series.block import Block, agree, overlap, within

_SEGMENTS_KEPT = 8

Fetch = Callable[[list[int]], Sequence[bytes]]


@dataclass(frozen=True)
class Series:
    """What is recorded of a packed property as a whole."""

    property: str
    bound: float
    sealed: int = 0
    """The steps before this one are in segments."""
    slots: int = 0
    """The rows of the largest segment."""
    totals: Totals = Totals()
    version: int = 0
    """Raising it shows readers the drafts, in place of the segments that they replace."""
    inherited: float = 0.0
    """The error that some values already had, as they were an earlier model's approximations."""
    reached: int = 0
    """The step that half of the nodes' readings have reached. A sync looks back from there."""


class Shelf(Protocol):
    """Where the segments of one series are kept."""

    def spans(self) -> list[range]:
        """The steps of each segment, in order."""

    def open(self, span: range) -> tuple[bytes, Fetch]:
        """A segment's header, and a way to its pages. Drafts count for whoever wrote them."""

    def draft(self, span: range, segment: Segment) -> None:
        """Write a segment for the next version."""

    def weigh(self, parts: Sequence[bytes]) -> int:
        """The room that a header and its pages take."""


class Salvage(NamedTuple):
    """`(slots, steps)` values, which are NaN for a gap and where they are lost to damage."""

    values: Floats
    is_lost: Flags


class Store:
    """`series` includes what was put, which readers see once that is published."""

    def __init__(self, series: Series, shelf: Shelf | None):
        """With no shelf, it stands for a model that is gone, and all of its steps are lost."""
        self.series, self.spans = series, shelf.spans() if shelf else []
        self._shelf = cast(Shelf, shelf)
        self._reader = lru_cache(_SEGMENTS_KEPT)(self._open)

    def read(self, slots: Sequence[int] | Ids, span: range, only: Ids | None = None) -> Salvage:
        """Decode these steps, or `only` the segments that hold some. Later ones are gaps."""
        slots, shape = np.asarray(slots, np.int64), (len(slots), len(span))
        found = Salvage(np.full(shape, np.nan), np.zeros(shape, dtype=bool))
        found.is_lost[:, : max(self.series.sealed - span.start, 0)] = True
        for own in self.spans if len(slots) else ():
            if (part := overlap(own, span)) and (only is None or _has_any(part, only)):
                for rows, values in self._readable(own, slots, np.flatnonzero(slots >= 0)):
                    found.values[rows, within(part, span)] = values[:, within(part, own)]
                    found.is_lost[rows, within(part, span)] = False
        return found

    def put(self, block: Block, layout: Layout, pairs: Ids) -> Flags:
        """Draft the segments that a block changes or adds, and say which values it has changed.

        A value within the bound of the stored one changes nothing. `layout` and `pairs` give each
        slot's leaf, and the slots at the two ends of each edge.
        """
        is_changed = np.zeros(block.values.shape, dtype=bool)
        for own in self.spans:
            if part := overlap(own, block.span):
                is_changed[:, within(part, block.span)] = self._amend(own, block)
        for own in segment_spans(self.series.sealed, max(block.span.stop, self.series.sealed)):
            values = np.full((len(layout.leaves), len(own)), np.nan)
            values[block.slots] = _during(block, own).values
            segment, totals = encode(values, own, self.series.bound, layout, pairs)
            gaps = len(block.slots) * len(own) - totals.values
            self._draft(own, segment, totals._replace(gaps=gaps), len(values))
            self.spans.append(own)
        return is_changed

    def check(self) -> Iterator[str]:
        """Read every header and page, and say what is wrong."""
        name, sealed, position = self.series.property, self.series.sealed, 0
        for span in [*self.spans, range(sealed, sealed)]:
            if span.start != position:
                yield f"The segments of {name!r} are missing or doubled from step {position:,}."
            try:
                if span:
                    self._reader(span).check()
            except DamagedError as error:
                yield f"In steps {span.start:,} to {span[-1]:,} of {name!r}, {error}."
            position = span.stop

    def _amend(self, span: range, given: Block) -> Flags:
        block, bound = _during(given, span), self.series.bound
        old, is_lost = self.read(block.slots, span)
        is_changed = block.is_stated & ~is_lost & ~agree(block.values, old, bound)
        if len(rows := np.flatnonzero(is_changed.any(axis=1))):
            header, fetch = self._shelf.open(span)
            pages, slots = fetch(list(range(self._reader(span).pages))), block.slots[rows]
            new = amend_segment(header, pages, slots, block.values[rows], is_changed[rows], bound)
            gained = int(np.isnan(old[is_changed]).sum() - np.isnan(block.values[is_changed]).sum())
            freed = self._shelf.weigh([header, *pages])
            totals = Totals(gained, -gained, -freed, new.squared_error, 0, 0, new.largest_error)
            self._draft(span, new, totals, int(slots.max()) + 1)
            self._reader.cache_clear()
        return np.asarray(is_changed[:, within(overlap(span, given.span), span)])

    def _draft(self, span: range, segment: Segment, totals: Totals, slots: int) -> None:
        own = self.series
        self._shelf.draft(span, segment)
        size = self._shelf.weigh([segment.header, *segment.pages])
        totals = own.totals.plus(totals).plus(Totals(bytes=size))
        sealed, slots = max(own.sealed, span.stop), max(own.slots, slots)
        self.series = replace(own, sealed=sealed, slots=slots, totals=totals)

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
        reader = SegmentReader(*self._shelf.open(span))
        if reader.span != span:
            raise DamagedError("a segment is out of place")
        return reader


def _during(block: Block, span: range) -> Block:
    """The block, cut or widened to these steps."""
    if block.span == span:
        return block
    result = Block.empty(block.slots.tolist(), span)
    if part := overlap(block.span, span):
        for new, old in zip(result[2:], block[2:], strict=True):
            new[:, within(part, span)] = old[:, within(part, block.span)]
    return result


def _has_any(span: range, steps: Ids) -> bool:
    return bool(((steps >= span.start) & (steps < span.stop)).any())
