"""Checking the readings' times, and laying a time axis over them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.patterns import reading_label
from wavecut_neo4j._model.time_axis import TimeAxis, duration_millis, time_text
from wavecut_neo4j._source.readings.times import TIME_TYPES, type_of
from wavecut_neo4j._source.selection import selected

_SAMPLED = 1000
# An axis with this many steps for each reading, and this long, comes from a wild time.
_EMPTIEST, _ALWAYS_FINE = 100, 10_000
_ROUND_MILLIS = (86_400_000, 3_600_000, 900_000, 300_000, 60_000, 10_000, 1000, 100, 1)


class Extent(NamedTuple):
    """The number of readings, and the first and the last of their times, in milliseconds."""

    readings: int
    first: int
    last: int


def of_each(definition: Definition) -> str:
    """A clause that gives a row with `r` for each reading of the node `n`."""
    # The line break ends any comment in the user's text.
    return f"CALL (n) {{ MATCH {definition.readings}\n RETURN r }}"


def time_of(definition: Definition) -> str:
    """The time of the reading `r`."""
    return f"r.{quote(definition.time or '')}"


def lay_axis(database: Database, definition: Definition) -> tuple[Definition, int]:
    """The definition with its times' type and a start, and the steps up to the last reading."""
    for name in (definition.time or "", *definition.properties):
        _check_exists(database, definition, name)
    definition = replace(definition, time_type=_time_type(database, definition))
    every = duration_millis(definition.every, "--every")
    extent, phase = measure(database, definition, every)
    if definition.start is None:
        first = TimeAxis(phase, every).nearest(extent.first)
        definition = replace(definition, start=time_text(phase + first * every))
    assert definition.time_axis
    steps = definition.time_axis.nearest(extent.last) + 1
    if steps < 1:
        raise InputError(
            f"All readings are before --start {definition.start}. Give an earlier one."
        )
    refuse_empty_axis(definition, extent, range(steps))
    return definition, steps


def measure(database: Database, definition: Definition, every: int) -> tuple[Extent, int]:
    """The extent of all readings, and the remainder by the step of the grid that they lie on."""
    time_type, time = TIME_TYPES[definition.time_type or ""], time_of(definition)
    [(count, first, last, phases, odd)] = database.read(
        f"""
        {_all_readings(definition)} WITH {time} AS time WHERE time IS NOT NULL
        WITH time, {time_type.millis("time")} AS millis
        WITH (millis % $every + $every) % $every AS phase, count(*) AS readings,
             min(millis) AS first, max(millis) AS last,
             min(CASE WHEN millis IS NULL THEN time END) AS odd
        ORDER BY readings DESC, first
        RETURN sum(readings), min(first), max(last),
               collect([phase, readings])[..{_SAMPLED}], min(odd)
        """,
        {"every": every},
    )
    if odd is not None:
        raise odd_time(definition, odd)
    return Extent(count, first or 0, last or 0), _round_phase(phases, every) if count else 0


def odd_time(definition: Definition, time: Any, whose: str = "") -> InputError:
    """The error for a time of another type or unit than the others'."""
    return InputError(
        f"The {definition.time!r} of a reading{whose} is {time!r}, where the others' times are of "
        f"the type {definition.time_type}. Give them all one type."
    )


def _round_phase(counted: list[list[int]], every: int) -> int:
    """The remainder that most readings have. If they jitter, the roundest one near them."""
    phases, counts = np.array(counted).T
    if 2 * counts[0] >= counts.sum():
        return int(phases[0])
    angle = np.angle(np.sum(counts * np.exp(2j * np.pi * phases / every)))
    centre = angle * every / (2 * np.pi)
    spread = np.average(np.abs((phases - centre + every / 2) % every - every / 2), weights=counts)
    # Clocks that are late by up to some delay have their centre two spreads from the grid.
    units = (unit for unit in (every, *_ROUND_MILLIS) if unit <= every)
    rounded = (unit * round(centre / unit) for unit in units)
    return int(next(own for own in rounded if abs(own - centre) <= max(3 * spread, 1))) % every


def refuse_empty_axis(definition: Definition, extent: Extent, span: range) -> None:
    """Refuse steps that would be nearly all gaps, as one wrong clock or unit makes them."""
    if len(span) > max(_ALWAYS_FINE, _EMPTIEST * extent.readings) or len(span) >= 2**31:
        assert definition.time_axis
        first = definition.time_axis.start + span.start * definition.time_axis.every
        raise InputError(
            f"{extent.readings:,} readings from {time_text(first)} to {time_text(extent.last)} "
            f"would take {len(span):,} steps of {definition.every}. Correct any wild time, or give "
            "a later --start or a longer --every."
        )


def has_time_index(database: Database, definition: Definition) -> bool:
    """Whether an index can find the readings after a given time."""
    return TIME_TYPES[definition.time_type or ""].is_ordered and bool(
        database.read(
            """
            SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties, state
            WHERE type = 'RANGE' AND entityType = 'NODE' AND state = 'ONLINE'
              AND labelsOrTypes = [$label] AND properties = [$time] RETURN type
            """,
            {"label": reading_label(definition.readings), "time": definition.time},
        )
    )


def _all_readings(definition: Definition) -> str:
    return f"MATCH (n) WHERE {selected(definition)} {of_each(definition)}"


def _check_exists(database: Database, definition: Definition, name: str) -> None:
    readings = _all_readings(definition)
    if database.read(f"{readings} WITH r WHERE r.{quote(name)} IS NOT NULL RETURN 1 LIMIT 1"):
        return
    if not database.read(f"{readings} RETURN 1 LIMIT 1"):
        raise InputError(
            f"--readings {definition.readings!r} matches nothing from any selected node. "
            "Check its type, its direction and its label."
        )
    known = database.read(
        f"{readings} WITH r LIMIT {_SAMPLED} UNWIND keys(r) AS k RETURN DISTINCT k"
    )
    flag = "--time" if name == definition.time else "--property"
    advice = did_you_mean(name, (row[0] for row in known))
    raise InputError(f"No reading has the property {name!r} ({flag}). {advice}")


def _time_type(database: Database, definition: Definition) -> str:
    """The commonest type among some of the times."""
    [(cypher_type, example, _)] = database.read(
        f"{_all_readings(definition)} WITH {time_of(definition)} AS time WHERE time IS NOT NULL "
        f"WITH time LIMIT {_SAMPLED} WITH valueType(time) AS type, collect(time) AS times "
        "RETURN type, times[size(times) / 2], size(times) AS count ORDER BY count DESC LIMIT 1"
    )
    if found := type_of(cypher_type, example):
        return found
    raise InputError(
        f"--time {definition.time!r} holds {example!r}, which is no time and no epoch number. "
        f"Convert it first, as by SET {time_of(definition)} = datetime({time_of(definition)})."
    )
