"""Local clocks: laying a round grid over times, and dividing time into days, weeks or hours."""

import numpy as np
import pandas as pd

from wavecut_neo4j._time.axis import DAY, Interval, TimeAxis
from wavecut_neo4j._values.arrays import Ids

_HOUR, _WEEK = 3_600_000, 7 * DAY
_FIRST_MONDAY = 4 * DAY
_ROUND_MILLIS = (DAY, _HOUR, 900_000, 300_000, 60_000, 10_000, 1000, 100, 1)
_USUAL_STEPS = (
    *(1, 2, 5, 10, 20, 25, 50, 100, 200, 250, 500),
    *(1000 * seconds for seconds in (1, 2, 3, 5, 10, 15, 20, 30)),
    *(60_000 * minutes for minutes in (1, 2, 3, 5, 6, 10, 15, 20, 30)),
    *(_HOUR * hours for hours in (1, 2, 3, 4, 6, 8, 12, 24, 48, 168, 336)),
)


def moments(millis: Ids, zone: str | None) -> pd.DatetimeIndex:
    """Times as pandas holds them."""
    utc = pd.DatetimeIndex(np.asarray(millis, "datetime64[ms]"), tz="UTC")
    return utc.tz_convert(zone) if zone else utc


def to_clock(millis: Ids, zone: str | None) -> Ids:
    """What a local clock shows, as milliseconds since it showed 1970."""
    return moments(millis, zone).tz_localize(None).to_numpy().view(np.int64) if zone else millis


def from_clock(clock: Ids, zone: str | None, is_first: bool = True) -> Ids:
    """A doubled time is the first or the second of the two. A skipped one is the skip's end."""
    local = pd.DatetimeIndex(np.asarray(clock, "datetime64[ms]"))
    both = [
        local.tz_localize(zone or "UTC", np.full(len(local), is_summer), "shift_forward")
        for is_summer in (True, False)
    ]
    choose = np.minimum if is_first else np.maximum
    return np.asarray(choose(*(own.tz_convert(None).to_numpy().view(np.int64) for own in both)))


def bucket_starts(interval: Interval, zone: str | None, first: int, last: int) -> Ids:
    """When each bucket from the time `first` to `last` begins, and then when the last one ends.

    Months count from January, weeks from Monday, and parts of a day from midnight.
    """
    low, high = to_clock(np.array([first, last]), zone).tolist()
    every = interval.millis
    if interval.months:
        ends = np.array([low, high], "datetime64[ms]").astype("datetime64[M]").view(np.int64)
        months = interval.months * np.arange(
            ends[0] // interval.months, ends[1] // interval.months + 2
        )
        starts = from_clock(
            months.view("datetime64[M]").astype("datetime64[ms]").view(np.int64), zone
        )
    elif not _HOUR % every or (DAY % every and every % DAY):
        origin = 0 if _HOUR % every else first - low
        starts = np.arange(first - (first - origin) % every, last + every + 1, every)
    else:
        origin = 0 if every % _WEEK else _FIRST_MONDAY
        clock = np.arange(low - (low - origin) % every, high + 2 * every + 1, every)
        starts = np.unique(from_clock(clock, zone))
    return starts[
        np.searchsorted(starts, first, "right") - 1 : np.searchsorted(starts, last, "right") + 1
    ]


def usual_interval(pauses: Ids) -> Interval:
    """The step that the pauses between each node's readings suggest."""
    least, typical = np.quantile(pauses, [0.05, 0.5], method="lower").tolist()
    for months in (1, 3, 6, 12):
        if abs(typical / Interval.of(f"{months}mo", "").millis - 1) < 0.09 / months**0.5:
            return Interval.of(f"{months}mo", "")
    # Where many readings are missed, the step is the short pause that the others are multiples of.
    if np.mean(pauses % least == 0) > 0.95:
        return Interval(least)
    near = pauses[np.abs(pauses - typical) <= typical / 4].mean()
    usual = min(_USUAL_STEPS, key=lambda own: abs(own - near))
    return Interval(usual if abs(usual / near - 1) < 0.05 else round(near))


def grid_under(times: Ids, counts: Ids, interval: Interval, zone: str | None) -> TimeAxis:
    """The axis that most of these sorted times lie on. If they jitter, the roundest near them."""
    clock = to_clock(times, zone)
    if interval.months:
        # Of readings at the ends of months, only one on the 31st gives all the others' days.
        latest = times[pd.DatetimeIndex(clock.astype("datetime64[ms]")).day.argmax()]
        axis = TimeAxis.of(int(latest), interval, zone)
        if 2 * counts[axis.at(axis.nearest(times)) == times].sum() > counts.sum():
            return axis
        return TimeAxis.of(
            int(bucket_starts(interval, zone, times[0], times[0])[0]), interval, zone
        )
    origin = 0 if interval.millis % _WEEK else _FIRST_MONDAY
    phases, places = np.unique((clock - origin) % interval.millis, return_inverse=True)
    phase = origin + _round_phase(phases, np.bincount(places, counts), interval.millis)
    on_the_grid = clock[0] - (clock[0] - phase) % interval.millis
    axis = TimeAxis.of(int(times[0] - clock[0] + on_the_grid), interval, zone)
    if axis.follows_calendar:
        return TimeAxis.of(int(from_clock(np.array([on_the_grid]), zone)[0]), interval, zone)
    return axis


def starting_near(axis: TimeAxis, time: int) -> TimeAxis:
    """The same grid, from the step that is nearest to a time, unless that would bend it."""
    moved = TimeAxis(axis.at(int(axis.nearest(time))), axis.every, axis.months, axis.zone)
    return moved if moved.at(int(moved.nearest(axis.start))) == axis.start else axis


def _round_phase(phases: Ids, counts: Ids, every: int) -> int:
    if 2 * counts.max() > counts.sum():
        return int(phases[counts.argmax()])
    mean = np.average(np.exp(2j * np.pi * phases / every), weights=counts)
    centre = np.angle(mean) * every / (2 * np.pi)
    spread = np.average(np.abs((phases - centre + every / 2) % every - every / 2), weights=counts)
    # Clocks that are late by up to some delay have their centre two spreads from the grid.
    units = (unit for unit in (every, *_ROUND_MILLIS) if unit <= every)
    rounded = (unit * round(centre / unit) for unit in units)
    return int(next(own for own in rounded if abs(own - centre) <= max(3 * spread, 1))) % every
