"""Reading the readings as columns, and putting each at its step."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._database import Database, TooLargeError, in_two_lanes, quote
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.patterns import reading_label
from wavecut_neo4j._source import columns
from wavecut_neo4j._source.readings.axis import nearest_step, of_each, time_of
from wavecut_neo4j._source.readings.times import TIME_TYPES
from wavecut_neo4j._source.selection import describe_node

_READINGS_PER_PAGE = 50_000


class Readings(NamedTuple):
    """One row for each reading, sorted by node."""

    nodes: Ids
    """The id of the node that it belongs to."""
    steps: Ids
    """The position that is nearest to its time."""
    distances: Ids
    """The milliseconds between its time and that position's."""
    values: Floats
    """`(readings, properties)`, NaN where one is missing."""

    def series(self, column: int, span: range) -> Iterator[tuple[int, Floats]]:
        """Each node that has a value in these steps, with its series, NaN in the gaps.

        A step takes the reading that is nearest in time, or the mean of those equally near.
        """
        is_inside = (self.steps >= span.start) & (self.steps < span.stop)
        rows = np.flatnonzero(is_inside & ~np.isnan(self.values[:, column]))
        for own in (
            np.split(rows, np.flatnonzero(np.diff(self.nodes[rows])) + 1) if len(rows) else ()
        ):
            steps, least = self.steps[own] - span.start, np.full(len(span), np.iinfo(np.int64).max)
            np.minimum.at(least, steps, self.distances[own])
            is_nearest = self.distances[own] == least[steps]
            counts = np.bincount(steps[is_nearest], minlength=len(span))
            sums = np.bincount(steps[is_nearest], self.values[own[is_nearest], column], len(span))
            yield int(self.nodes[own[0]]), sums / np.where(counts, counts, np.nan)

    def oddities(self, span: range) -> str | None:
        """A note on the readings in these steps that do not have a step to themselves, exactly."""
        rows = np.flatnonzero((self.steps >= span.start) & (self.steps < span.stop))
        cells = np.unique(self.nodes[rows], return_inverse=True)[1] * span.stop + self.steps[rows]
        counts = {
            "off the grid, which count for the nearest step": np.count_nonzero(
                self.distances[rows]
            ),
            "that share a step, which takes the nearest, or the mean of those equally near": (
                len(rows) - len(np.unique(cells))
            ),
            "before --start, which are left out": np.count_nonzero(self.steps < 0),
        }
        return " ".join(f"Readings {what}: {n:,}." for what, n in counts.items() if n) or None


def read_all(database: Database, definition: Definition, ids: Ids, progress: Progress) -> Readings:
    """All readings of these nodes."""
    rows = f"UNWIND $ids AS id MATCH (n) WHERE id(n) = id {of_each(definition)}"
    some = ids[:: 1 + len(ids) // 10].tolist()
    each = database.read(f"{rows} RETURN count(*)", {"ids": some})[0][0] / max(len(some), 1)
    size = max(1, int(_READINGS_PER_PAGE / max(each, 1)))
    return _read(database, definition, rows, ids, size, progress)


def read_since(
    database: Database, definition: Definition, step: int, progress: Progress
) -> Readings:
    """The readings from a position on, whoever they belong to. The times must have an index."""
    assert definition.time_axis
    start, every = definition.time_axis
    label, time_type = quote(reading_label(definition.readings) or ""), definition.time_type or ""
    match = f"""
        MATCH (r:{label}) USING INDEX r:{label}({quote(definition.time or "")})
        WHERE {time_of(definition)} >= {TIME_TYPES[time_type].build("$since")}
    """
    since = {"since": start + step * every - every // 2}
    try:
        ids = database.read(f"{match} RETURN collect(id(r))", since)[0][0]
    except TooLargeError:
        ids = [row[0] for row in database.read(f"{match} RETURN id(r)", since)]
    rows = (
        "UNWIND $ids AS id MATCH (r) WHERE id(r) = id "
        f"CALL (r) {{ MATCH {definition.readings}\n RETURN n }}"
    )
    return _read(database, definition, rows, np.unique(ids), _READINGS_PER_PAGE, progress)


def _read(
    database: Database, definition: Definition, rows: str, ids: Ids, size: int, progress: Progress
) -> Readings:
    axis, millis = definition.time_axis, TIME_TYPES[definition.time_type or ""].millis
    assert axis
    values = (f"collect(coalesce(r.{quote(name)}, $nan))" for name in definition.properties)
    query = f"""
        {rows} WITH n, r, {millis(time_of(definition))} AS millis WHERE millis IS NOT NULL
        RETURN collect(id(n)), collect(millis), {", ".join(values)}
    """
    pages = [
        (np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, len(definition.properties))))
    ]

    def read_page(start: int, stop: int) -> None:
        nodes, times, *own = database.read(
            query, {"ids": ids[start:stop].tolist(), "nan": math.nan}
        )[0]
        numbers = _numbers(database, definition, nodes, own)
        pages.append((np.array(nodes, np.int64), np.array(times, np.int64), numbers))

    with progress.step("Reading the readings", len(ids)) as advance:
        in_two_lanes(len(ids), size, read_page, advance)
    nodes, times, numbers = map(np.concatenate, zip(*pages, strict=True))
    order = np.lexsort((times, nodes))
    steps: Any = nearest_step(axis, times[order])  # type: ignore[arg-type]
    distances = np.abs(times[order] - (axis.start + steps * axis.every))
    return Readings(nodes[order], steps, distances, numbers[order])


def _numbers(
    database: Database, definition: Definition, nodes: Sequence[int], page: Sequence[list[Any]]
) -> Floats:
    converted = []
    for name, column in zip(definition.properties, page, strict=True):
        try:
            converted.append(columns.numbers(column, definition.missing))
        except columns.BadValueError as error:
            node = describe_node(database, definition, nodes[error.row])
            raise InputError(
                f"Property {name!r} of a reading of {node} {error}. Correct it."
            ) from None
    return np.column_stack(converted)
