"""Where to draw each node: by its coordinates, or else by the paper's wavelet drawing."""

from dataclasses import dataclass

import numpy as np

from wavecut.paper import wavelet_drawing
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._places import places
from wavecut_neo4j._reports.arrays import NodeArrays
from wavecut_neo4j._values.arrays import Floats

Position = str | tuple[str, str] | None

DRAWING = "drawing"
REGIONS = "regions"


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
    return places.obvious_position(nodes.examples())


def lay_out(nodes: NodeArrays, values: Floats, position: Position) -> Layout:
    """Place the nodes by two properties, by one that holds a point, or by `DRAWING`.

    With no position, properties that look like coordinates are used if there are any.
    """
    examples = {} if position == DRAWING else nodes.examples()
    position = position or places.obvious_position(examples) or DRAWING
    if position == DRAWING:
        points = wavelet_drawing(nodes.adjacency, values)
        labels = ("wavelet vector: nodes apart by value", "Fiedler rank: apart by structure")
        return Layout(points, *labels, is_drawing=True)

    if isinstance(position, str):
        names = [position]
        in_degrees = places.is_on_globe(examples.get(position))
        labels = (f"{position}.x", f"{position}.y")
    else:
        names = list(position)
        labels = position
        in_degrees = places.are_degrees(*position)
    points = nodes.coordinates(position)
    if np.isnan(points).all():
        kind = "a point" if isinstance(position, str) else "numbers"
        unknown = [name for name in names if name not in examples]
        advice = did_you_mean(unknown[0], examples) if unknown else "Choose another --position."
        raise InputError(f"No node has {kind} in {' and '.join(map(repr, names))}. {advice}")
    if in_degrees:
        aspect = _aspect_on_globe(points[:, 1])
        return Layout(points, "longitude (°)", "latitude (°)", aspect, is_globe=True)
    return Layout(points, *labels)


def _aspect_on_globe(latitudes: Floats) -> float:
    """The length of a degree of latitude over that of a degree of longitude, near most nodes."""
    low, middle, high = np.nanpercentile(latitudes, [10, 50, 90])
    if low * high > 0:
        return float(1 / np.cos(np.radians(np.clip(middle, -80, 80))))
    # No one latitude is typical of a map that spans the equator.
    return 1.0
