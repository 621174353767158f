"""Cypher between each type of time and milliseconds since 1970. A time with no zone is in UTC."""

from typing import NamedTuple

from wavecut_neo4j._database.names import literal
from wavecut_neo4j._definition.aliases import PropertyValue
from wavecut_neo4j._definition.definition import Definition

_UTC = "datetime({epochMillis: MILLIS, timezone: 'Z'})"
_ZONED = "datetime({epochMillis: MILLIS, timezone: ZONE})"
# Joining a local time and a zone as a map would first read it in the server's own zone.
# Text does not.
_ON_THE_FIRST_DAY = "datetime('1970-01-01T' + toString(TIME){}).epochMillis"
# An epoch number's unit is told by its size. Each of these sizes is a date after the year 5000.
_UNITS = {"seconds": 1e11, "milliseconds": 1e14, "microseconds": 1e17, "nanoseconds": float("inf")}
_PER_MILLISECOND = {"milliseconds": 1, "microseconds": 1000, "nanoseconds": 1_000_000}
_NUMBER = "INTEGER NOT NULL | FLOAT NOT NULL"
_LEAST = {
    _NUMBER: "-1e300",
    "ZONED DATETIME NOT NULL": "datetime('0001-01-01T00:00Z')",
    "LOCAL DATETIME NOT NULL": "localdatetime('0001-01-01T00:00')",
    "DATE NOT NULL": "date('0001-01-01')",
    "STRING NOT NULL": "''",
}


class TimeType(NamedTuple):
    """Templates, in which `TIME`, `MILLIS`, `ZONE` and `TEXT` stand for expressions."""

    cypher_type: str
    to_millis: str
    from_millis: str
    from_text: str
    is_ordered: bool = True
    """Whether comparing two of them, as an index does, orders them as their milliseconds do."""

    def accepts(self, time: str) -> str:
        """A condition on an expression."""
        return f"({time} IS :: {self.cypher_type})"

    def millis(self, time: str) -> str:
        """Null for a time of another type."""
        return f"CASE WHEN {self.accepts(time)} THEN {self.to_millis.replace('TIME', time)} END"

    def is_plausible(self, millis: str, start: int) -> str:
        """A condition that fails for an epoch number in another unit than those near `start`."""
        if self.cypher_type != _NUMBER:
            return "true"
        return f"{_UNITS['seconds'] if start > 3e11 else 0} <= abs({millis}) < 1e14"

    def other_ranges(self) -> list[str]:
        """Comparisons that find the times of other types, and numbers in a coarser unit."""
        others = [f">= {least}" for kind, least in _LEAST.items() if kind != self.cypher_type]
        if self.cypher_type == _NUMBER:
            others.append(f"< {self.build(str(int(_UNITS['seconds'])))}")
        return others

    def parse(self, text: str) -> str:
        """The time that `toString` made this text of."""
        return self.from_text.replace("TEXT", text)

    def zone(self, time: str) -> str:
        """Its time zone, or 'Z' if the type has none."""
        return f"{time}.timezone" if "ZONE" in self.from_millis else "'Z'"

    def build(self, millis: str, zone: str = "'Z'") -> str:
        """The time at these milliseconds."""
        return self.from_millis.replace("MILLIS", millis).replace("ZONE", zone)


def _numbers() -> dict[str, TimeType]:
    seconds = "CASE WHEN abs(TIME) < 1e15 THEN toInteger(round(TIME * 1000)) END"
    forms = {"seconds": (seconds, "(MILLIS / 1000)", "(MILLIS / 1000.0)")}
    for unit, factor in _PER_MILLISECOND.items():
        scaled = f"(MILLIS * {factor})"
        forms[unit] = f"toInteger(TIME / {factor})", scaled, f"toFloat{scaled}"
    types = {}
    for unit, (to_millis, as_integer, as_float) in forms.items():
        types[f"integer {unit}"] = TimeType(_NUMBER, to_millis, as_integer, "toInteger(TEXT)")
        types[f"float {unit}"] = TimeType(_NUMBER, to_millis, as_float, "toFloat(TEXT)")
    return types


TIME_TYPES = _numbers() | {
    "zoned datetime": TimeType(
        "ZONED DATETIME NOT NULL", "TIME.epochMillis", _ZONED, "datetime(TEXT)"
    ),
    "local datetime": TimeType(
        "LOCAL DATETIME NOT NULL",
        "datetime(toString(TIME) + 'Z').epochMillis",
        f"localdatetime({_UTC})",
        "localdatetime(TEXT)",
    ),
    "date": TimeType(
        "DATE NOT NULL",
        "datetime(toString(TIME) + 'T00:00Z').epochMillis",
        f"date({_UTC})",
        "date(TEXT)",
    ),
    "zoned time": TimeType(
        "ZONED TIME NOT NULL",
        _ON_THE_FIRST_DAY.format(""),
        f"time({_ZONED})",
        "time(TEXT)",
        is_ordered=False,
    ),
    "local time": TimeType(
        "LOCAL TIME NOT NULL",
        _ON_THE_FIRST_DAY.format(" + 'Z'"),
        f"localtime({_UTC})",
        "localtime(TEXT)",
        is_ordered=False,
    ),
    "duration": TimeType(
        "DURATION NOT NULL",
        f"({_UTC.replace('MILLIS', '0')} + TIME).epochMillis",
        "duration({milliseconds: MILLIS})",
        "duration(TEXT)",
        is_ordered=False,
    ),
}


def time_type_of(definition: Definition) -> TimeType:
    """The type of a model's times. With `--zone`, local times and dates are in that zone."""
    kind = TIME_TYPES[definition.time_type or ""]
    if not definition.zone or definition.time_type not in ("local datetime", "date"):
        return kind
    zone = literal(definition.zone)
    local = f"datetime(toString(TIME) + '[' + {zone} + ']').epochMillis"
    if definition.time_type == "date":
        local = local.replace("toString(TIME)", "toString(TIME) + 'T00:00'")
    return kind._replace(to_millis=local, from_millis=kind.from_millis.replace("'Z'", zone))


def type_of(cypher_type: str, example: PropertyValue) -> str | None:
    """The key in `TIME_TYPES` for a time, given its `valueType`. None if it is no time."""
    name = cypher_type.removesuffix(" NOT NULL").lower()
    if name in ("integer", "float"):
        name += " " + next((unit for unit, size in _UNITS.items() if abs(example) < size), "")
    return name if name in TIME_TYPES else None
