"""Which columns of a logger's table hold the time, the node and the values."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.log_options import LogOptions
from wavecut_neo4j._files.logs.spellings import LIKE_A_CLOCK, LIKE_A_DATE, LIKE_A_TIME
from wavecut_neo4j._files.numbers import MISSING, NUMBER
from wavecut_neo4j._files.table import Column, Table, find_column
from wavecut_neo4j._messages.errors import InputError

_SAMPLED = 200
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "ts", "at", "t", "epoch", "when", "utc"}
_TIME_WORDS |= {"day", "month", "year", "zeit", "datum", "fecha", "unix"}
_NODE_WORDS = {"id", "key", "node", "sensor", "station", "device", "site", "meter", "name", "gauge"}
_COORDINATE_WORDS = {"lat", "lon", "lng", "latitude", "longitude", "elevation", "altitude"}
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+(?:e[-+]?\d+)?$", re.IGNORECASE)
_VALUE = re.compile(f"{NUMBER}|(?i:^(?:true|false|[-+]?inf)$)")


class Shape(NamedTuple):
    """Which columns hold what, by their positions in the table."""

    times: list[int]
    """One column, or a column of dates and one of times of day."""
    node: int | None
    """None for a wide table."""
    values: dict[str, int]
    """By property in a long table, and by node in a wide one."""
    left_out: list[str]


class Known(NamedTuple):
    """What is known before a table is read."""

    definition: Definition
    has_properties: bool
    """Whether the definition's properties are settled, rather than only a default."""
    keys: Container[str]
    given: LogOptions
    remembered: LogOptions

    def key_in(self, cell: str) -> str:
        """A cell's key, without the apostrophe that marks text like a formula in a spreadsheet."""
        return cell[1:] if re.match(r"'[-=+@]", cell) and cell not in self.keys else cell


def find_shape(table: Table, known: Known) -> Shape:
    """Find the columns by the flags, or else by the headings and the first rows."""
    names = [unicodedata.normalize("NFC", column.name.strip()) for column in table.columns]
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise InputError(f"{table.origin}: {count} columns are named {name!r}. Rename them.")
    samples = [_sample(column) for column in table.columns]

    def named(option: str) -> list[int]:
        given = getattr(known.given, option)
        remembered = getattr(known.remembered, option)
        text = given or remembered or ""
        parts = [text] if text in names else [part.strip() for part in text.split(",")]
        if not text or not (given or set(parts) <= set(names)):
            return []
        return [names.index(find_column(part, names, table.origin)) for part in parts]

    times = named("time_column") or _find_times(table, names, samples, known)
    rest = [
        i for i in range(len(names)) if i not in times and not _is_blank(table, names, samples, i)
    ]
    node = next(iter(named("node_column")), None)
    if node is None:
        node = _find_node(table, names, samples, times, rest, known)
    if node is None:
        if not rest:
            raise InputError(f"{table.origin} has no column beside the times. Add the values.")
        return Shape(times, None, {known.key_in(names[i]): i for i in rest}, [])
    rest = [i for i in rest if i != node]
    values = _find_values(table, names, samples, rest, known)
    return Shape(times, node, values, [names[i] for i in rest if i not in values.values()])


def is_timed(column: Column) -> bool:
    """Whether a column surely holds dates or times."""
    return _mostly(LIKE_A_DATE, _sample(column))


def _sample(column: Column) -> list[str]:
    """The first cells that are not gaps, as text."""
    try:
        texts = column.cells[:_SAMPLED].cast(pa.string()).to_pylist()
    except pa.ArrowException:
        return ["nested"]
    return [text for text in texts if text and text not in MISSING]


def _mostly(pattern: re.Pattern[str], sample: Sequence[str]) -> bool:
    return 2 * sum(bool(pattern.match(text)) for text in sample) > len(sample)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub("([a-z])([A-Z])", r"\1 \2", name).lower()))


def _is_blank(table: Table, names: list[str], samples: list[list[str]], place: int) -> bool:
    """A column with no heading, which is empty or only counts the rows."""
    sample = samples[place]
    if names[place] not in ("", "Unnamed: 0"):
        return False
    return not sample or (place == 0 and sample[0].isdigit())


def _find_times(
    table: Table, names: list[str], samples: list[list[str]], known: Known
) -> list[int]:
    dates = [i for i, sample in enumerate(samples) if _mostly(LIKE_A_DATE, sample)]
    clocks = [i for i, sample in enumerate(samples) if _mostly(LIKE_A_CLOCK, sample)]
    by_name = [i for i, name in enumerate(names) if _words(name) & _TIME_WORDS]
    if not dates:
        numbers = [i for i, sample in enumerate(samples) if _mostly(LIKE_A_TIME, sample)]
        numbers = [
            i for i in numbers if not _words(names[i]) & _NODE_WORDS and names[i] not in known.keys
        ]
        dates = [i for i in by_name if i in numbers] or numbers[:1] or by_name
    if len(dates) != 1:
        listed = " and ".join(repr(names[i]) for i in dates[:3]) if dates else "no column"
        raise InputError(
            f"In {table.origin}, {listed} could hold the times. Name one with --time-column, or a "
            "date and a time as in --time-column date,time."
        )
    has_clock = any(
        re.search(r":(?!00:00(\.0*)?$|00(\.0*)?$)|[ T](?!00:)\d+:", text)
        for text in samples[dates[0]]
    )
    if has_clock:
        return dates
    clocks = [i for i in clocks if i not in dates]
    return dates + clocks[:1]


def _find_node(
    table: Table,
    names: list[str],
    samples: list[list[str]],
    times: list[int],
    rest: list[int],
    known: Known,
) -> int | None:
    if len(rest) < 2 or 2 * sum(known.key_in(names[i]) in known.keys for i in rest) >= len(rest):
        return None
    definition = known.definition
    missing = known.definition.missing_texts
    rest = [i for i in rest if not (known.has_properties and names[i] in definition.properties)]
    hints = _NODE_WORDS | _words(f"{definition.key or ''} {' '.join(definition.labels)}")

    def is_text(i: int) -> bool:
        present = [text for text in samples[i] if text not in missing]
        return bool(present) and not any(map(_VALUE.match, present))

    # `sensor 1` and `sensor 2` head a wide table.
    hinted = [i for i in rest if _words(names[i]) & hints and not re.search(r"\d", names[i])]
    hinted = [i for i in hinted if samples[i] and not any(map(_FRACTION.match, samples[i]))]
    choices = [i for i in rest if i in hinted or is_text(i)]
    if not choices and _has_repeats(table, times):
        choices = [i for i in rest if samples[i] and not any(map(_FRACTION.match, samples[i]))]
        choices = [i for i in choices if not _has_repeats(table, [*times, i])]
    for is_likely in (
        lambda i: 2 * sum(text in known.keys for text in samples[i]) > len(samples[i]),
        lambda i: names[i].casefold() == (definition.key or "").casefold(),
        lambda i: i in hinted,
    ):
        choices = list(filter(is_likely, choices)) or choices
    if len(choices) > 1:
        listed = " and ".join(repr(names[i]) for i in choices[:3])
        raise InputError(
            f"In {table.origin}, {listed} could name the nodes. Choose with --node-column."
        )
    return next(iter(choices), None)


def _has_repeats(table: Table, places: list[int]) -> bool:
    """Whether many rows are alike in these columns."""
    cells = [table.columns[i].cells.cast(pa.string()).fill_null("") for i in places]
    return bool(len(pc.unique(pc.binary_join_element_wise(*cells, " "))) <= 0.6 * len(cells[0]))


def _find_values(
    table: Table, names: list[str], samples: list[list[str]], rest: list[int], known: Known
) -> dict[str, int]:
    wanted = known.definition.properties
    missing = known.definition.missing_texts

    def has_numbers(i: int) -> bool:
        present = [text for text in samples[i] if text not in missing]
        return (not present or any(map(_VALUE.match, present))) and not _words(
            names[i]
        ) & _COORDINATE_WORDS

    numbers = list(filter(has_numbers, rest))
    if known.has_properties:
        columns = {
            name: i for name in wanted for i in rest if names[i].casefold() == name.casefold()
        }
        if not columns and len(wanted) == len(numbers) == 1:
            columns = {wanted[0]: numbers[0]}
    else:
        # As `load` does for a header that is capitalised throughout.
        is_capitalised = not any(name[:1].islower() for name in names)
        columns = {names[i].lower() if is_capitalised else names[i]: i for i in numbers}
    if not columns:
        what = " or ".join(map(repr, wanted)) if known.has_properties else "numbers"
        raise InputError(f"{table.origin} has no column of {what}. Name one with --property.")
    return columns
