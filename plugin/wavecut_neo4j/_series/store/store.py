"""One packed property. It takes a block at any steps, and the last value put wins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wavecut._pack import SegmentReader, Summary, amend_segment, segment_spans
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.store.block import Block, agree, overlap, within
from wavecut_neo4j._series.store.coding import Coded, Network, encode, measure
from wavecut_neo4j._series.store.segments import Segments, SegmentStorage
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.totals import Totals
from wavecut_neo4j._time.axis import DAY, Interval, TimeAxis
from wavecut_neo4j._time.calendar import bucket_starts
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

# In format 3, a segment of fewer steps is exact, so that merging it later adds no error.
SMALL = 256
# No segment spans more empty steps in a row than this, unless its values were removed.
LONGEST_SILENCE = 64
_MOST_PATCHED = 64


class Put(NamedTuple):
    """Of each cell of a block."""

    is_changed: Flags
    was_gap: Flags


class Coder(NamedTuple):
    """Where segments are coded. `start` takes a job, and returns a way to wait for its result."""

    start: Callable[[Callable[[], Any]], Callable[[], Any]] = lambda job: job
    at_once: int = 0


class Store(Segments):
    def __init__(
        self, series: Series, storage: SegmentStorage | None, axis: TimeAxis | None = None
    ):
        super().__init__(series, storage)
        self.coder, self._axis = Coder(), axis

    def make_sparse(self) -> None:
        """Move to format 3."""
        if not self.series.is_sparse():
            self._has_all = sum(map(len, self.spans)) == self.series.sealed
            self.series = replace(self.series, segments=len(self.spans))

    def put(self, block: Block, network: Network) -> Put:
        """Draft the segments that a block changes or adds.

        A value within the bound of a quantised one changes nothing.
        """
        series, stated = self.series, block.span.start + np.flatnonzero(block.is_stated.any(axis=0))
        old, is_lost = self.read(block.slots, block.span, only=stated)
        is_same = np.isnan(block.values)
        for own in self.spans:
            if part := overlap(own, block.span):
                columns = np.s_[:, within(part, block.span)]
                # An exact value has its error still to come, when its segment is merged.
                is_exact = len(own) < SMALL and not is_lost[columns].all()
                is_exact = is_exact and self._reader(own).is_exact
                bounds = series.bound_of(block.slots)[:, None] * (not is_exact)
                is_same[columns] = agree(block.values[columns], old[columns], bounds)
        changes = block._replace(is_stated=block.is_stated & ~is_lost & ~is_same)
        is_open = np.asarray(changes.is_stated.any(axis=0))
        for own in list(self.spans):
            if (part := overlap(own, block.span)) and is_open[within(part, block.span)].any():
                self._change(own, _during(changes, own), network)
                is_open[within(part, block.span)] = False
        if series.is_sparse():
            for span in self._new_spans(block.span.start + np.flatnonzero(is_open)):
                self._code(*self._with_small_neighbours(span), changes, network)
        else:
            for span in segment_spans(series.sealed, max(block.span.stop, series.sealed)):
                self._code(span, [], changes, network)
        ends = [
            block.span.start,
            block.span.stop,
            *[series.first, series.sealed] * bool(series.span()),
        ]
        self.series = replace(self.series, first=min(ends), sealed=max(ends))
        return Put(changes.is_stated, np.isnan(old))

    def expire(self, stop: int, network: Network) -> None:
        """Remove all values before a step."""
        slots = np.arange(len(network.layout.leaves))
        for own in [own for own in self.spans if max(own.start, self.series.first) < stop]:
            if own.stop <= stop:
                self._code(range(0), [own], Block.empty([], own), network)
            else:
                gone = Block.empty(slots.tolist(), range(max(own.start, self.series.first), stop))
                self.put(gone._replace(is_stated=~gone.is_stated), network)
        self.flush()
        self.series = replace(self.series, expired=max(self.series.expired, stop))

    def _new_spans(self, steps: Ids) -> Iterator[range]:
        """Segments for steps that none holds yet."""
        places = np.searchsorted([own.start for own in self.spans], steps)
        breaks = np.flatnonzero((np.diff(steps) > LONGEST_SILENCE) | (np.diff(places) > 0))
        for run in np.split(steps, breaks + 1) if len(steps) else ():
            yield from segment_spans(int(run[0]), int(run[-1]) + 1)

    def _with_small_neighbours(self, span: range) -> tuple[range, list[range]]:
        """Widen new steps over the exact segments beside them that are worth merging."""
        merged, is_exact = list[range](), not (self.series.bound or self.series.share)
        before = [own for own in reversed(self.spans) if own.stop <= span.start]
        for others in (before, [own for own in self.spans if own.start >= span.stop]):
            for own in others:
                both = range(min(span.start, own.start), max(span.stop, own.stop))
                is_near = len(both) - len(span) - len(own) <= LONGEST_SILENCE
                # Larger ones merge only now and then, so that no batch costs much more.
                is_small = len(own) < SMALL or (is_exact and len(span) >= SMALL)
                fits = len(segment_spans(both.start, both.stop)) == 1
                if not (is_near and is_small and fits and self._reader(own).is_exact):
                    break
                span, merged = both, [*merged, own]
        return span, merged

    def _code(self, span: range, old: Sequence[range], block: Block, network: Network) -> None:
        """Start to code these steps anew, from a block and from the `old` segments, which go."""
        slots, gone = np.arange(len(network.layout.leaves)), Totals()
        values = np.full((len(slots), len(span)), np.nan)
        for own in old:
            earlier, is_lost = self.read(slots, own)
            if part := overlap(own, span):
                self._refuse_damage(is_lost)
                values[:, within(part, span)] = earlier[:, within(part, own)]
            gone = gone.plus(self._share_of(own, earlier, bool(is_lost.any()), network))
        block = _during(block, span)
        values[block.slots] = np.where(block.is_stated, block.values, values[block.slots])
        series = replace(self.series, totals=self.series.totals.minus(gone))
        self.spans = [own for own in self.spans if own not in old]
        if series.is_sparse() and np.isnan(values).all():
            self.series = replace(series, segments=len(self.spans))
            self._draft(span, None, Totals(), old)
            return
        self.spans = sorted([*self.spans, span], key=lambda own: own.start)
        count = len(self.spans) if series.is_sparse() else None
        self.series = replace(series, slots=max(series.slots, len(slots)), segments=count)
        bound = 0 if series.is_sparse() and len(span) < SMALL else self._bound(slots)
        job = partial(encode, values, span, bound, network, self._midnights(span))
        self._coding.append((span, old, self.coder.start(job)))
        self._reader.cache_clear()
        self.flush(leaving=self.coder.at_once)

    def _change(self, span: range, block: Block, network: Network) -> None:
        """Change values of a segment, and no others."""
        reader, (rows, steps) = self._reader(span), np.nonzero(block.is_stated)
        slots, new = block.slots[rows], block.values[rows, steps]
        is_few = len(new) <= _MOST_PATCHED and slots.max() < reader.rows and reader.pages > 1
        if reader.is_exact and not is_few:
            self._code(span, [span], block, network)
            return
        rows = np.unique(rows)
        gaps = np.isnan(self.read(block.slots[rows], span).values[block.is_stated[rows]]).sum()
        totals = Totals(values=int(gaps - np.isnan(new).sum()))
        if is_few:
            header, fetch = self._storage.open(span)
            patched = reader.patch(slots, steps, new)
            old = Coded(header, fetch(list(patched)), self._storage.summary(span))
            coded = Coded(header, [patched.get(number) for number in range(reader.pages)], None)
        else:
            old = self._parts(span)
            given = block.slots[rows], block.values[rows], block.is_stated[rows]
            self._refuse_damage(self.read(np.arange(reader.rows), span).is_lost)
            segment = amend_segment(old.header, old.pages, *given, self._bound(given[0]))  # type: ignore[arg-type]
            coded, fetch = Coded(*segment[:2], None), lambda numbers: []
            totals = totals._replace(squared_error=segment[2], largest_error=segment[3])
        if old.summary:
            again = SegmentReader(
                coded.header, lambda numbers: [coded.pages[n] or fetch([n])[0] for n in numbers]
            )
            summary = Summary.from_bytes(old.summary, old.header)
            summary = summary.with_rows(block.slots[rows], again.read(block.slots[rows]))
            coded = coded._replace(summary=summary.to_bytes(coded.header))
        self.series = replace(self.series, slots=max(self.series.slots, int(slots.max()) + 1))
        self._draft(span, coded, totals.minus(self._weight(old)), [span])

    def _share_of(self, span: range, values: Floats, is_damaged: bool, network: Network) -> Totals:
        """What a segment has added to the totals. Its errors are taken to be the usual ones."""
        if is_damaged:
            return Totals()
        own, totals = (
            measure(values, network).plus(self._weight(self._parts(span))),
            self.series.totals,
        )
        errors = totals.squared_error * own.values / max(totals.values, 1)
        return own._replace(squared_error=0 if self._reader(span).is_exact else errors)

    def _weight(self, coded: Coded) -> Totals:
        parts = (coded.header, coded.summary, *coded.pages)
        return Totals(bytes=self._storage.weigh([part for part in parts if part]))

    def _bound(self, slots: Ids) -> float | Floats:
        series = self.series
        return series.bound_of(slots) if series.share and series.bound else series.bound

    def _midnights(self, span: range) -> Ids:
        """The steps inside a segment at which a local day begins."""
        if not (axis := self._axis) or axis.every >= DAY:
            return np.empty(0, np.int64)
        days = bucket_starts(Interval(DAY), axis.zone, axis.at(span.start), axis.at(span[-1]))
        return np.unique(axis.first_from(days[1:-1]))

    def _refuse_damage(self, is_lost: Flags) -> None:
        if is_lost.any():
            raise InputError(
                f"A segment of {self.series.property!r} is damaged, so it cannot take new values. "
                "See `wavecut verify`."
            )


def _during(block: Block, span: range) -> Block:
    """The block, cut or widened to these steps."""
    if block.span == span:
        return block
    result = Block.empty(block.slots.tolist(), span)
    if part := overlap(block.span, span):
        for new, old in zip(result[2:], block[2:], strict=True):
            new[:, within(part, span)] = old[:, within(part, block.span)]
    return result
