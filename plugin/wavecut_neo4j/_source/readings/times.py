"""Cypher between each type of time and milliseconds since 1970. A time with no zone is in UTC."""

from typing import Any, NamedTuple

_UTC = "datetime({epochMillis: MILLIS, timezone: 'Z'})"
_ZONED = "datetime({epochMillis: MILLIS, timezone: ZONE})"
_FIRST_DAY = "date: date('1970-01-01')"
# An epoch number's unit is told by its size. Each of these sizes is a date after the year 5000.
_UNITS = {"seconds": 1e11, "milliseconds": 1e14, "microseconds": 1e17, "nanoseconds": float("inf")}
_PER_MILLISECOND = {"milliseconds": 1, "microseconds": 1000, "nanoseconds": 1_000_000}


class TimeType(NamedTuple):
    """Templates, in which `TIME`, `MILLIS` and `ZONE` stand for expressions."""

    cypher_type: str
    to_millis: str
    from_millis: str
    is_ordered: bool = True
    """Whether comparing two of them, as an index does, orders them as their milliseconds do."""

    def accepts(self, time: str) -> str:
        """A condition on an expression."""
        return f"({time} IS :: {self.cypher_type})"

    def millis(self, time: str) -> str:
        """Null for a time of another type."""
        return f"CASE WHEN {self.accepts(time)} THEN {self.to_millis.replace('TIME', time)} END"

    def zone(self, time: str) -> str:
        """Its time zone, or 'Z' if the type has none."""
        return f"{time}.timezone" if "ZONE" in self.from_millis else "'Z'"

    def build(self, millis: str, zone: str = "'Z'") -> str:
        """The time at these milliseconds."""
        return self.from_millis.replace("MILLIS", millis).replace("ZONE", zone)


def _numbers() -> dict[str, TimeType]:
    number = "INTEGER NOT NULL | FLOAT NOT NULL"
    types = {
        "integer seconds": TimeType(number, "toInteger(round(TIME * 1000))", "(MILLIS / 1000)"),
        "float seconds": TimeType(number, "toInteger(round(TIME * 1000))", "(MILLIS / 1000.0)"),
    }
    for unit, factor in _PER_MILLISECOND.items():
        to_millis = f"toInteger(TIME / {factor})"
        types[f"integer {unit}"] = TimeType(number, to_millis, f"(MILLIS * {factor})")
        types[f"float {unit}"] = TimeType(number, to_millis, f"toFloat(MILLIS * {factor})")
    return types


TIME_TYPES = _numbers() | {
    "zoned datetime": TimeType("ZONED DATETIME NOT NULL", "TIME.epochMillis", _ZONED),
    "local datetime": TimeType(
        "LOCAL DATETIME NOT NULL",
        "datetime({datetime: TIME, timezone: 'Z'}).epochMillis",
        f"localdatetime({_UTC})",
    ),
    "date": TimeType(
        "DATE NOT NULL", "datetime({date: TIME, timezone: 'Z'}).epochMillis", f"date({_UTC})"
    ),
    "zoned time": TimeType(
        "ZONED TIME NOT NULL",
        f"datetime({{{_FIRST_DAY}, time: TIME}}).epochMillis",
        f"time({_ZONED})",
        is_ordered=False,
    ),
    "local time": TimeType(
        "LOCAL TIME NOT NULL",
        f"datetime({{{_FIRST_DAY}, time: TIME, timezone: 'Z'}}).epochMillis",
        f"localtime({_UTC})",
        is_ordered=False,
    ),
    "duration": TimeType(
        "DURATION NOT NULL",
        f"({_UTC.replace('MILLIS', '0')} + TIME).epochMillis",
        "duration({milliseconds: MILLIS})",
        is_ordered=False,
    ),
}


def type_of(cypher_type: str, example: Any) -> str | None:
    """The key in `TIME_TYPES` for a time, given its `valueType`. None if it is no time."""
    name = cypher_type.removesuffix(" NOT NULL").lower()
    if name in ("integer", "float"):
        name += " " + next((unit for unit, size in _UNITS.items() if abs(example) < size), "")
    return name if name in TIME_TYPES else None
