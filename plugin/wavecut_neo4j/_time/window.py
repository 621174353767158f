"""A stretch of time as users give it, and means over the buckets in it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._time.axis import Interval, Length, TimeAxis, TimeLike, epoch_millis, last_steps
from wavecut_neo4j._time.calendar import bucket_starts
from wavecut_neo4j._values.arrays import Floats, Ids


class Window(NamedTuple):
    """From `start` up to but not including `stop`, or else the `last` length of time.

    An end is a time or a position. None leaves it open.
    """

    start: TimeLike | int | None = None
    stop: TimeLike | int | None = None
    last: Length | None = None

    def check(self) -> None:
        if self.last is not None and (self.start is not None or self.stop is not None):
            raise InputError("Give either --last, or --from and --to.")

    def positions(self, axis: TimeAxis | None, length: int, slack: int = 0) -> range:
        """The window's positions within a series of that length.

        An end that is up to `slack` milliseconds after a step's time counts as that step.
        """
        self.check()

        def position_of(end: TimeLike | int | None, flag: str, default: int) -> int:
            if end is None:
                return default
            if isinstance(end, int | np.integer):
                return int(end)
            time_axis = _required(axis)
            millis = epoch_millis(end, flag, time_axis.zone)
            return int(time_axis.first_from(millis - slack))

        start = position_of(self.start, "--from", 0)
        stop = position_of(self.stop, "--to", length)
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
    """The times of these steps or, with `every`, the starts of the buckets that they lie in."""
    if not (span and every):
        return np.asarray(axis.at(np.arange(span.start, span.stop)))
    return bucket_starts(every, axis.zone, axis.at(span.start), axis.at(span[-1]))[:-1]


def bucket_means(
    parts: Iterable[TimedValues], every: Interval, zone: str | None
) -> Iterator[TimedValues]:
    """Each node's mean in each bucket. The parts must be in order of time."""
    # A part's last bucket may go on in the next part, so it is held back.
    held: _BucketTotals | None = None
    for times, values in parts:
        edges = bucket_starts(every, zone, int(times[0]), int(times[-1]))
        bucket_of_time = np.searchsorted(edges, times, "right") - 1
        buckets, first_columns = np.unique(bucket_of_time, return_index=True)
        starts = edges[buckets]
        totals = np.add.reduceat([np.nan_to_num(values), ~np.isnan(values)], first_columns, axis=2)
        if held and held.starts[0] == starts[0]:
            totals[:, :, :1] += held.totals
        elif held:
            yield held.means()
        if len(starts) > 1:
            yield _BucketTotals(starts[:-1], totals[:, :, :-1]).means()
        held = _BucketTotals(starts[-1:], totals[:, :, -1:])
    if held:
        yield held.means()


class _BucketTotals(NamedTuple):
    starts: Ids
    totals: Floats
    """`(2, nodes, buckets)`: the sums of the values, and then their counts."""

    def means(self) -> TimedValues:
        sums, counts = self.totals
        return TimedValues(self.starts, sums / np.where(counts > 0, counts, np.nan))


def _required(axis: TimeAxis | None) -> TimeAxis:
    if axis is None:
        raise InputError(
            "The model has no time axis. To give it one, sync with --start and --every."
        )
    return axis
