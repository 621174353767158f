"""From loggers' tables to rows of a node, a time and values."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wavecut_neo4j._files.logs.chunks import read_chunks
from wavecut_neo4j._files.logs.clock_changes import RowOrder
from wavecut_neo4j._files.logs.shape import Known, Shape, find_shape, is_timed
from wavecut_neo4j._files.logs.spellings import NO_TIME, order_shown, read_times
from wavecut_neo4j._files.logs.values import ValueReader
from wavecut_neo4j._files.sources import Source
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._files.values import composed
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._time.calendar import from_clock, to_clock
from wavecut_neo4j._values.arrays import Flags, Ids
from wavecut_neo4j._values.readings import Rows

# The years 1 to 9999, less a margin.
_FIRST_TIME, _LAST_TIME = -62_000_000_000_000, 253_000_000_000_000


class LogReader:
    """Reads loggers' tables. `keys`, `notes` and `shapes` are filled in as `rows` is consumed."""

    def __init__(self, sources: Sequence[Source], known: Known):
        self.keys: dict[str, int] = {}
        """The number that rows use for each node."""
        self.notes: list[str] = []
        self.shapes: list[str] = []
        """What was found in the tables, in words."""
        self.known = known
        self._sources = sources
        self._options = known.given.over(known.remembered)
        self._order_shown = cache(self._find_order)

    def rows(self) -> Iterator[Rows]:
        """In the order of the tables and their rows, apart from those in doubled hours."""
        for number in range(len(self._sources)):
            yield from self._rows_of(number)

    def _chunks(self, number: int) -> Iterator[tuple[Table, Shape]]:
        shape = None
        for table in read_chunks(self._sources[number], self._options.encoding, self.notes):
            if table.columns and len(table.columns[0].cells):
                shape = shape or find_shape(table, self.known)
                yield table, shape

    def _rows_of(self, number: int) -> Iterator[Rows]:
        order = RowOrder()
        # Rows in doubled hours wait until the order of the whole table is known.
        doubled_rows: list[Rows] = []
        second_times: list[Ids] = []
        doubled_places: list[str] = []
        reader = ValueReader(self.known.definition, self._options.decimal)
        for chunk, (table, shape) in enumerate(self._chunks(number)):
            if not chunk:
                self._describe(table, shape)
            values = reader.read(table, [table.columns[place] for place in shape.values.values()])
            is_filled = np.asarray(~np.isnan(values).all(axis=0))
            first, second = self._instants(number, table, shape, is_filled)
            if shape.node is None:
                places, lines = np.nonzero(~np.isnan(values))
                has_values = np.bincount(places, minlength=len(values)) > 0
                nodes = self._numbers(list(shape.values), has_values)[places]
                rows = Rows(
                    nodes, first[lines], {self._only_property(table): values[places, lines]}
                )
            else:
                lines = np.flatnonzero(is_filled)
                nodes = self._nodes(table, shape.node, is_filled)
                rows = Rows(nodes, first, dict(zip(shape.values, values, strict=True)))
                if not is_filled.all():
                    rows = rows.where(lines)
            if second is not first:
                is_doubled = rows.times != second[lines]
                order.add(rows.nodes[~is_doubled], rows.times[~is_doubled])
                if is_doubled.any():
                    place = f"{table.origin}, {table.place(int(lines[is_doubled].min()))}"
                    doubled_places.append(place)
                    doubled_rows.append(rows.where(is_doubled))
                    second_times.append(second[lines][is_doubled])
                    rows = rows.where(~is_doubled)
            yield rows
        if doubled_rows:
            rows = Rows.join(doubled_rows)
            second = np.concatenate(second_times)
            yield self._settled(rows, second, order, doubled_places[0])

    def _describe(self, table: Table, shape: Shape) -> None:
        def named(places: Sequence[int]) -> str:
            return " and ".join(repr(table.columns[place].name) for place in places)

        description = "wide, with a column for each node"
        if shape.node is not None:
            values = named(list(shape.values.values()))
            description = f"long, with nodes in {named([shape.node])} and values in {values}"
            if not self.known.has_properties:
                definition = replace(self.known.definition, properties=list(shape.values))
                self.known = self.known._replace(definition=definition)
        self.known = self.known._replace(has_properties=True)
        self.shapes.append(f"{description}; times in {named(shape.times)}")
        if shape.left_out:
            self.notes.append(f"Left out the columns {', '.join(map(repr, shape.left_out))}.")

    def _only_property(self, table: Table) -> str:
        if len(names := self.known.definition.properties) > 1:
            raise InputError(
                f"{table.origin} has a column for each node, so it holds one property. "
                f"Say which with --property: {', '.join(names)}."
            )
        return names[0]

    def _numbers(self, keys: Sequence[str], is_used: Flags) -> Ids:
        """Each key's number. A key with no value gets -1, and so is never reported as unknown."""
        pairs = zip(keys, is_used.tolist(), strict=True)
        return np.array(
            [self.keys.setdefault(key, len(self.keys)) if used else -1 for key, used in pairs],
            np.int32,
        )

    def _nodes(self, table: Table, place: int, is_filled: Flags) -> Ids:
        column = table.columns[place]
        distinct, rows = _distinct(column.cells)
        is_used = np.bincount(rows[is_filled], minlength=len(distinct)) > 0
        if pa.types.is_floating(distinct.type):
            with suppress(pa.ArrowInvalid):  # pandas makes whole numbers floats beside a gap.
                distinct = distinct.cast(pa.int64())
        if pa.types.is_nested(distinct.type):
            raise table.error(column, 0, "a list cannot be a key.")
        keys = composed(distinct.cast(pa.string()).fill_null("")).to_pylist()
        if "" in keys and (is_empty := (np.array(keys) == "")[rows] & is_filled).any():
            raise table.error(column, int(is_empty.argmax()), "the node is empty. Fill it in.")
        return self._numbers([self.known.key_in(key) for key in keys], is_used)[rows]

    def _instants(
        self, number: int, table: Table, shape: Shape, is_filled: Flags
    ) -> tuple[Ids, Ids]:
        """Each row's earliest and latest possible time. They differ only in a doubled hour."""
        column = _time_column(table, shape)
        zone = self.known.definition.zone
        distinct, rows = _distinct(column.cells)

        def refuse(is_faulty: Flags, problem: str) -> None:
            if is_faulty.any():
                table.reject(column, pa.array(is_faulty[rows] & is_filled), problem)

        def is_day_first(place: int) -> bool:
            if self.known.given.date_order:
                return self.known.given.date_order == "dmy"
            # This table's own dates count first, then the other tables', then an earlier run's.
            for source in [number, *range(len(self._sources))]:
                if (shown := self._order_shown(source)) is not None:
                    return shown
            if self._options.date_order:
                return self._options.date_order == "dmy"
            row = int(np.argmax(rows == place))
            problem = "could have the day or the month first. Give --date-order dmy or mdy."
            raise table.error(column, row, f"{column.cells[row].as_py()!r} {problem}")

        millis, is_local = read_times(distinct, self._options.time_format, is_day_first)
        is_time = (millis > _FIRST_TIME) & (millis < _LAST_TIME) & (millis != NO_TIME)
        refuse(~is_time, "is not a time like the others. Correct it, or give --time-format.")
        millis = np.where(is_time, millis, 0)
        is_local = is_local & is_time
        if not zone and is_local.any() and (is_time & ~is_local).any():
            refuse(is_local, "has no zone, where other times have one. Give --zone.")
        if not (zone and is_local.any()):
            times = millis[rows]
            return times, times
        first = np.where(is_local, from_clock(millis, zone, is_first=True), millis)
        second = np.where(is_local, from_clock(millis, zone, is_first=False), millis)
        problem = f"never came in {zone}, as the clocks went forward. Correct it, or --zone."
        refuse(is_local & (to_clock(first, zone) != millis) & (millis % 86_400_000 > 0), problem)
        return first[rows], second[rows]

    def _find_order(self, number: int) -> bool | None:
        """Whether a table's dates have the day first, if any of them shows it."""
        for table, shape in self._chunks(number):
            distinct, _ = _distinct(_time_column(table, shape).cells)
            if (is_day_first := order_shown(distinct)) is not None:
                return is_day_first
        return None

    def _settled(self, rows: Rows, second: Ids, order: RowOrder, place: str) -> Rows:
        is_second, is_doubtful = order.second_passes(rows.nodes, rows.times)
        if is_doubtful.any() and not self._options.doubled_hour:
            key = list(self.keys)[rows.nodes[is_doubtful.argmax()]]
            raise InputError(
                f"{place}: a clock change doubles that hour, and the order of the rows does not "
                f"tell which is meant for the node {key!r}. Write the times with their offsets, or "
                "give --doubled-hour first or second."
            )
        if self._options.doubled_hour == "second":
            is_second |= is_doubtful
        return rows._replace(times=np.where(is_second, second, rows.times))


def is_log(source: Source, encoding: str | None) -> bool:
    """Whether a table seems to have a row for each time."""
    with suppress(InputError, StopIteration):
        return any(map(is_timed, next(read_chunks(source, encoding, [])).columns[:4]))
    return False


def _time_column(table: Table, shape: Shape) -> Column:
    first, *clock = (table.columns[place] for place in shape.times)
    if not clock:
        return first
    dates = pc.replace_substring_regex(first.cells.cast(pa.string()), r"[ T]00:00:00(\.0*)?$", "")
    dates = pc.replace_substring_regex(dates, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
    times = pc.replace_substring_regex(clock[0].cells.cast(pa.string()), r"^(\d\d?)$", r"\1:00")
    # A date without its time must not pass for midnight.
    times = pc.replace_substring_regex(times.fill_null(""), "^$", "?")
    return replace(first, cells=pc.binary_join_element_wise(dates, times, " "))


def _distinct(cells: Cells) -> tuple[Cells, Ids]:
    """The distinct cells, and each row's place among them."""
    if not pa.types.is_dictionary(cells.type) or cells.null_count:
        plain = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
        cells = pc.dictionary_encode(plain, null_encoding="encode")
    return cells.dictionary, cells.indices.to_numpy().astype(np.intp)
