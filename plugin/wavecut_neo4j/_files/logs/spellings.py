"""Times as people and loggers write them, read by Arrow's and pandas' parsers."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.tseries.api import guess_datetime_format

from wavecut_neo4j._files.numbers import parse_floats
from wavecut_neo4j._files.table import Cells
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d|\d{4}-\d\d$|\d{8}T\d\d"
    rf"|(?:[a-z]+,? )?(?:\d\d?[-. ]*{_MONTH}[-., ]*\d\d|{_MONTH}\.? \d)"
)
LIKE_A_DATE = re.compile(_DATE, re.IGNORECASE)
LIKE_A_TIME = re.compile(rf"{_DATE}|\d{{8,19}}(?:\.\d*)?$|\d\.\d+e\+?[01]\d$", re.IGNORECASE)
LIKE_A_CLOCK = re.compile(r"\d\d?:\d\d")
DAY_AND_MONTH = (
    r"^(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<year>\d{4}|\d\d)(?P<rest>\D.*|)$"
)
_ZONE = r"(?i)(?::|T\d\d)\d\d[\d.]* ?(?:[AP]M)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)$"
_DIGITS_ALONE = {
    4: "%Y",
    6: "%Y%m",
    8: "%Y%m%d",
    10: "%Y%m%d%H",
    12: "%Y%m%d%H%M",
    14: "%Y%m%d%H%M%S",
}
# An epoch number's unit is told by its size. Each of these sizes is a date after the year 5000.
_EPOCH_SIZES = (1e11, 1e14, 1e17)
_MILLIS_PER_UNIT = (1000, 1, 1e-3, 1e-6)
# A smaller number is a count, or a spreadsheet's day, rather than a time in 1970.
_LEAST_EPOCH = 1e7
NO_TIME = np.iinfo(np.int64).min


class Times(NamedTuple):
    """Milliseconds, or `NO_TIME`. A local one is what a clock showed, in no zone yet."""

    millis: Ids
    is_local: Flags


def read_times(cells: Cells, time_format: str | None, is_day_first: Callable[[int], bool]) -> Times:
    """`is_day_first` is asked only about a date such as 03/04/2024, and is given its row."""
    kind = cells.type
    if pa.types.is_temporal(kind) and not (pa.types.is_time(kind) or pa.types.is_duration(kind)):
        zone = getattr(kind, "tz", None)
        millis = cells.cast(pa.timestamp("ms", zone), safe=False).cast(pa.int64())
        return _of_one_kind(millis.fill_null(NO_TIME).to_numpy(), is_local=not zone)
    texts = pc.utf8_trim_whitespace(cells.cast(pa.string())).fill_null("")
    if time_format:
        return _of_one_kind(_by_pandas(texts, time_format), "%z" not in time_format.lower())
    if (numbers := parse_floats(pc.if_else(pc.equal(texts, ""), None, texts))) is not None:
        return _of_numbers(numbers.to_numpy(zero_copy_only=False))
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            texts[:100].cast(pa.timestamp("ns", zone))  # Arrow is slow to fail.
            return read_times(texts.cast(pa.timestamp("ns", zone)), None, is_day_first)
    return _of_texts(texts, is_day_first)


def order_shown(texts: Cells) -> bool | None:
    """Whether these dates have the day first, if any of them shows it."""
    parts = pc.extract_regex(texts.cast(pa.string()), DAY_AND_MONTH).drop_null()
    first, second = (
        pc.max(parts.field(name).cast(pa.int64())).as_py() or 0 for name in ("first", "second")
    )
    if (first > 12) != (second > 12):
        return bool(first > 12)
    # Dates with points, as in 03.04.2024, always have the day first.
    return True if len(parts) and pc.all(pc.equal(parts.field("mark"), ".")).as_py() else None


def _of_one_kind(millis: Ids, is_local: bool) -> Times:
    return Times(millis, np.full(len(millis), is_local))


def _of_numbers(numbers: Floats) -> Times:
    present = numbers[np.isfinite(numbers)]
    typical = np.median(np.abs(present)) if len(present) else 0
    if (form := _DIGITS_ALONE.get(len(f"{typical:.0f}"))) and (present % 1 == 0).all():
        year = f"{typical:.0f}"[:4]
        texts = pa.array(np.nan_to_num(numbers).astype(np.int64)).cast(pa.string())
        if "1700" <= year <= "2200" and (len(form) != 8 or year >= "1950"):
            millis = _by_pandas(texts, form)
            if 2 * np.count_nonzero(millis != NO_TIME) > len(present):
                return _of_one_kind(millis, is_local=True)
    units = np.searchsorted(_EPOCH_SIZES, [typical, *np.abs(numbers)], "right")
    is_time = (units[1:] == units[0]) & np.isfinite(numbers) & (typical >= _LEAST_EPOCH)
    millis = np.rint(np.where(is_time, numbers, 0).clip(-9e18, 9e18) * _MILLIS_PER_UNIT[units[0]])
    return _of_one_kind(np.where(is_time, millis.astype(np.int64), NO_TIME), is_local=False)


def _of_texts(texts: Cells, is_day_first: Callable[[int], bool]) -> Times:
    def rewrite(pattern: str, new: str) -> Cells:
        return pc.replace_substring_regex(texts, pattern, new)

    parts = pc.extract_regex(texts, DAY_AND_MONTH)
    if parts.null_count < len(parts):
        first, second = (
            pc.utf8_ltrim(pc.struct_field(parts, name), "0") for name in ("first", "second")
        )
        row = pc.index(pc.not_equal(first, second), True).as_py()
        texts = rewrite(
            DAY_AND_MONTH, r"\4-\3-\1\5" if row < 0 or is_day_first(row) else r"\4-\1-\3\5"
        )
        texts = rewrite(r"^([7-9]\d-\d\d?-\d)", r"19\1")
        texts = rewrite(r"^([0-6]\d-\d\d?-\d)", r"20\1")
    texts = rewrite(r"\[[\w/+-]+\]$", "")
    texts = rewrite(r"(?i)(?:UTC|GMT)([-+]\d)", r"\1")
    texts = rewrite(r"(:\d\d),(\d)", r"\1.\2")
    is_day_end = pc.match_substring_regex(texts, "[ T]24:00").to_numpy(zero_copy_only=False)
    texts = rewrite("([ T])24:00", r"\100:00")
    is_date = pc.match_substring_regex(texts, f"(?i)^(?:{_DATE})")
    texts = pc.if_else(is_date, texts, "")
    millis = np.full(len(texts), NO_TIME)
    with warnings.catch_warnings(action="ignore"):
        guess = guess_datetime_format(next(iter(texts.filter(is_date)[:1].to_pylist()), ""))
    # A guess must not swap the day and the month of an ISO date.
    if guess and re.match("%Y.?%d", guess):
        guess = None
    for form in ("ISO8601", guess, "mixed"):
        left = np.flatnonzero(millis == NO_TIME)
        if form and len(left):
            unread = texts.take(left)
            # pandas would take a month above 12 for the day.
            has_bad_month = pc.match_substring_regex(unread, r"^\d{4}\D(?:1[3-9]|[2-9]\d)")
            millis[left] = _by_pandas(pc.if_else(has_bad_month, "", unread), form)
    is_zoned = pc.match_substring_regex(texts, _ZONE)
    millis[is_day_end & (millis != NO_TIME)] += 86_400_000
    return Times(millis, ~is_zoned.to_numpy(zero_copy_only=False))


def _by_pandas(texts: Cells, form: str) -> Ids:
    try:
        strings = texts.to_numpy(zero_copy_only=False)
        # pandas only warns of a zone that it does not know, and then ignores the zone.
        with warnings.catch_warnings(action="error"):
            times = pd.to_datetime(strings, format=form, errors="coerce", utc=True)
        parsed = pd.DatetimeIndex(times)
    except (ValueError, Warning, re.error):
        return np.full(len(texts), NO_TIME)
    return np.array(parsed.tz_convert(None).as_unit("ms").to_numpy().view(np.int64))
