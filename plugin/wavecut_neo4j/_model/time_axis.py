"""`--start` and `--every`: the time of each position in a list."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

from wavecut_neo4j._messages.errors import InputError

Length = int | str | timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_UNITS = {"w": 604_800_000, "d": 86_400_000, "h": 3_600_000, "m": 60_000, "s": 1000, "ms": 1}


class TimeAxis(NamedTuple):
    """Position `i` is at `start + i * every`, in milliseconds since 1970."""

    start: int
    every: int

    def nearest(self, millis: Any) -> Any:
        """The position of a reading, and of a lookup among readings. It also takes arrays."""
        return (millis - self.start + self.every // 2) // self.every

    def at(self, position: Any) -> Any:
        """The time of a position. It also takes arrays."""
        return self.start + position * self.every

    def times_of(self, span: range) -> range:
        """The times that are nearest to these positions."""
        return range(self.at(span.start) - self.every // 2, self.at(span.stop) - self.every // 2)

    def holding(self, millis: int) -> int:
        """The position in a list whose step a time falls in."""
        return (millis - self.start) // self.every

    def first_from(self, millis: int) -> int:
        """The first position in a list at or after a time."""
        return -((self.start - millis) // self.every)


def is_time(value: Any) -> bool:
    """Whether it is a date or a time, of Python's, pandas's or the driver's."""
    return isinstance(_native(value), date)


def epoch_millis(time: Any, flag: str = "A time") -> int:
    """Read a date or a time, or its ISO text. Without a zone, it is in UTC."""
    try:
        moment = datetime.fromisoformat(
            time if isinstance(time, str) else _native(time).isoformat()
        )
    except (ValueError, AttributeError):
        raise InputError(f"{flag} must be like 2012-03-01T00:00Z, not {time!r}.") from None
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // _MILLISECOND


def time_text(millis: int) -> str:
    """A time in ISO form, in UTC."""
    try:
        return (_EPOCH + millis * _MILLISECOND).isoformat().replace("+00:00", "Z")
    except OverflowError:
        return f"{millis} ms from 1970"


def duration_millis(duration: Any, flag: str) -> int:
    """Read a `timedelta`, or text such as `5m`. A day is always 24 hours."""
    millis = duration // _MILLISECOND if isinstance(duration, timedelta) else 0
    if match := re.fullmatch(r"(\d{1,9}) ?(ms|s|m|h|d|w)", str(duration).strip()):
        millis = int(match[1]) * _UNITS[match[2]]
    if millis <= 0:
        raise InputError(
            f"{flag} must be a length of time such as 30s, 5m, 1h or 7d, not {duration!r}."
        )
    return millis


def steps_in(length: Length, axis: TimeAxis | None, flag: str) -> int:
    """Read a number of steps, or a length of time."""
    if not isinstance(length, bool) and str(length).strip().isdecimal():
        return int(str(length))
    if axis is None:
        raise InputError(
            f"{flag} must be a number of steps, not {length!r}, as the model has no time axis. "
            "To give it one, sync with --start and --every."
        )
    return -(-duration_millis(length, flag) // axis.every)


def duration_text(millis: int) -> str:
    """A length of time, in the largest unit that divides it."""
    return next(f"{millis // size}{unit}" for unit, size in _UNITS.items() if not millis % size)


def _native(time: Any) -> Any:
    return time.to_native() if hasattr(time, "to_native") else time
