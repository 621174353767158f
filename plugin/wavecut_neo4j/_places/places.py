"""Where nodes are: the properties that say so, and the libraries that read outlines."""

import re
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any, NamedTuple, TypeAlias

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._values.arrays import Floats

LOCATION = "location"
OUTLINE = "outline"
"""Where `load` keeps a point inside a polygon, and the polygon as well-known text."""

Position = str | tuple[str, str]
"""A property that holds a point, or two that hold numbers."""

Geometries: TypeAlias = Any
"""An array of Shapely's geometries, with None for a node that has none. Shapely ships no types."""

_DEGREE_NAMES = (("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("longitude", "latitude"))
_LONGITUDE = re.compile(r"(?<![a-z])(lon|lng|long|longitude)(?![a-z])", re.IGNORECASE)
_LATITUDE = re.compile(r"(?<![a-z])(lat|latitude)(?![a-z])", re.IGNORECASE)
_WGS84 = (4326, 4979)


class Places(NamedTuple):
    points: Floats
    """`(n, 2)`, NaN for a node that has none."""
    is_globe: bool
    """Whether those are longitudes and latitudes."""
    outlines: Geometries | None = None
    """`(n,)` polygons, if any node has one."""


def position_of(near: str) -> Position:
    """What `--near` names, with a longitude first."""
    names = [name.strip() for name in near.split(",")]
    if len(names) > 2 or not all(names) or len(set(names)) < len(names):
        raise InputError(f"--near takes a point property, or two as in lon,lat, not {near!r}.")
    if len(names) == 1:
        return names[0]
    first, second = names
    return (second, first) if are_degrees(second, first) else (first, second)


def are_degrees(x: str, y: str) -> bool:
    """Whether these names are those of a longitude and a latitude."""
    return bool(_LONGITUDE.search(x) and _LATITUDE.search(y))


def is_on_globe(point: object) -> bool:
    """Whether a value is one of Neo4j's geographic points."""
    return getattr(point, "srid", None) in _WGS84


def obvious_position(examples: Mapping[str, object]) -> Position | None:
    """The properties that look like coordinates, given a value of each."""
    numbers = {
        name.lower(): name for name, value in examples.items() if type(value) in (int, float)
    }
    points = [name for name, value in examples.items() if hasattr(value, "srid")]
    if OUTLINE in examples and LOCATION in points:
        return LOCATION
    for x, y in (*_DEGREE_NAMES, ("x", "y")):
        if x in numbers and y in numbers:
            return numbers[x], numbers[y]
    return next(iter(points), None)


def near_advice(position: Position) -> str:
    from shlex import quote

    names = position if isinstance(position, str) else ",".join(position)
    return f"To link the nodes that are near each other, add --near {quote(names)}"


def has_geo() -> bool:
    return all(map(find_spec, ("geopandas", "pyogrio", "shapely")))


def require_geo(what: str) -> None:
    if not has_geo():
        raise InputError(f"{what} needs GeoPandas. Install it with: pip install 'wavecut[geo]'")
