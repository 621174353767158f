"""A stretch of time as users give it, and means over the buckets in it."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._time.axis import Interval, Length, TimeAxis, epoch_millis, last_steps
from wavecut_neo4j._time.calendar import bucket_starts
from wavecut_neo4j._values.arrays import Floats, Ids


class Window(NamedTuple):
    """From `start` up to but not including `stop`, or the `last` stretch. None leaves one open."""

    start: Any = None
    stop: Any = None
    last: Length | None = None

    def check(self) -> None:
        if self.last is not None and (self.start is not None or self.stop is not None):
            raise InputError("Give either --last, or --from and --to.")

    def positions(self, axis: TimeAxis | None, length: int, slack: int = 0) -> range:
        """Within a series of that length. A time may be `slack` later than the step it begins."""
        self.check()

        def end(given: Any, flag: str, otherwise: int) -> int:
            if given is None or isinstance(given, int | np.integer):
                return otherwise if given is None else int(given)
            return int(
                _required(axis).first_from(
                    epoch_millis(given, flag, axis.zone if axis else None) - slack
                )
            )

        start, stop = end(self.start, "--from", 0), end(self.stop, "--to", length)
        if self.start is not None and self.stop is not None and stop < start:
            raise InputError(f"--to {self.stop} is before --from {self.start}. Swap them.")
        if self.last is not None:
            start = last_steps(self.last, _required(axis), length, "--last").start
        start = min(max(start, 0), length)
        return range(start, min(max(stop, start), length))


class TimedValues(NamedTuple):
    """Some nodes' values at some times."""

    times: Ids
    values: Floats
    """`(nodes, times)`, with NaN for gaps."""


def times_in(span: range, axis: TimeAxis, every: Interval | None) -> Ids:
    """Those of the steps, or of the starts of the buckets that they lie in."""
    if not (span and every):
        return np.asarray(axis.at(np.arange(span.start, span.stop)))
    return bucket_starts(every, axis.zone, axis.at(span.start), axis.at(span[-1]))[:-1]


def bucket_means(
    parts: Iterable[TimedValues], every: Interval, zone: str | None
) -> Iterator[TimedValues]:
    """The parts must be in order. A bucket may reach over several."""
    held: tuple[Ids, Floats] | None = None  # The last bucket's start, and its sums and counts.
    for times, values in parts:
        edges = bucket_starts(every, zone, int(times[0]), int(times[-1]))
        numbers, firsts = np.unique(np.searchsorted(edges, times, "right") - 1, return_index=True)
        starts = edges[numbers]
        totals = np.add.reduceat([np.nan_to_num(values), ~np.isnan(values)], firsts, axis=2)
        if held and held[0][0] == starts[0]:
            totals[:, :, :1] += held[1]
        elif held:
            yield _means(*held)
        if len(starts) > 1:
            yield _means(starts[:-1], totals[:, :, :-1])
        held = starts[-1:], totals[:, :, -1:]
    if held:
        yield _means(*held)


def _means(starts: Ids, totals: Floats) -> TimedValues:
    return TimedValues(starts, totals[0] / np.where(totals[1] > 0, totals[1], np.nan))


def _required(axis: TimeAxis | None) -> TimeAxis:
    if axis is None:
        raise InputError(
            "The model has no time axis. To give it one, sync with --start and --every."
        )
    return axis
