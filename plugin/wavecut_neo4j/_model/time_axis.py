"""`--start` and `--every`: the time of each position in a list."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

from wavecut_neo4j._messages.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_UNITS = {"w": 604_800_000, "d": 86_400_000, "h": 3_600_000, "m": 60_000, "s": 1000, "ms": 1}


class TimeAxis(NamedTuple):
    """Position `i` is at `start + i * every`, in milliseconds since 1970."""

    start: int
    every: int

    def holding(self, time: Any) -> int:
        """The position whose step a time falls in."""
        return (epoch_millis(time) - self.start) // self.every

    def first_from(self, time: Any) -> int:
        """The first position at or after a time."""
        return -((self.start - epoch_millis(time)) // self.every)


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


def duration_text(millis: int) -> str:
    """A length of time, in the largest unit that divides it."""
    return next(f"{millis // size}{unit}" for unit, size in _UNITS.items() if not millis % size)


def _native(time: Any) -> Any:
    return time.to_native() if hasattr(time, "to_native") else time
