"""Where to draw each node: by its coordinates, or else by the paper's wavelet drawing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from neo4j.spatial import Point, WGS84Point

from wavecut.paper import wavelet_drawing
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._model.arrays import Floats
from wavecut_neo4j._model.views import NodeArrays

Position = str | tuple[str, str] | None

DRAWING, REGIONS = "drawing", "regions"
_DEGREES = (("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("longitude", "latitude"))


@dataclass(frozen=True)
class Layout:
    """Coordinates, NaN for a node that has none, and how to label them."""

    points: Floats
    x_label: str
    y_label: str
    aspect: float = 1.0
    """The length of a unit of y over that of a unit of x."""
    is_drawing: bool = False
    is_globe: bool = False


def obvious_position(nodes: NodeArrays) -> Position:
    """The properties that look like coordinates, if there are any."""
    found = _obvious(nodes.examples())
    return None if found == DRAWING else found


def lay_out(nodes: NodeArrays, values: Floats, position: Position) -> Layout:
    """Place the nodes by two properties, by one that holds a point, or by `DRAWING`.

    With no position, properties that look like coordinates are used if there are any.
    """
    examples = {} if position == DRAWING else nodes.examples()
    position = position or _obvious(examples)
    if position == DRAWING:
        points = wavelet_drawing(nodes.adjacency, values)
        labels = ("wavelet vector: nodes apart by value", "Fiedler rank: apart by structure")
        return Layout(points, *labels, is_drawing=True)

    if isinstance(position, str):
        names = [position]
        in_degrees = isinstance(examples.get(position), WGS84Point)
        labels = (f"{position}.x", f"{position}.y")
    else:
        names, labels = list(position), position
        in_degrees = tuple(name.lower() for name in names) in _DEGREES
    points = nodes.coordinates(position)
    if np.isnan(points).all():
        kind = "a point" if isinstance(position, str) else "numbers"
        unknown = [name for name in names if name not in examples]
        advice = did_you_mean(unknown[0], examples) if unknown else "Choose another --position."
        raise InputError(f"No node has {kind} in {' and '.join(map(repr, names))}. {advice}")
    if in_degrees:
        low, middle, high = np.nanpercentile(points[:, 1], [10, 50, 90])
        # No one latitude is typical of a map that spans the equator.
        aspect = 1 / np.cos(np.radians(np.clip(middle, -80, 80) * (low * high > 0)))
        return Layout(points, "longitude (°)", "latitude (°)", aspect, is_globe=True)
    return Layout(points, *labels)


def _obvious(examples: dict[str, Any]) -> str | tuple[str, str]:
    numbers = {name.lower(): name for name, v in examples.items() if type(v) in (int, float)}
    for x, y in (*_DEGREES, ("x", "y")):
        if x in numbers and y in numbers:
            return numbers[x], numbers[y]
    return next((name for name, value in examples.items() if isinstance(value, Point)), DRAWING)
