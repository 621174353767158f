"""Where to draw each node: by its coordinates, or else by the paper's wavelet drawing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from neo4j.spatial import Point, WGS84Point

from wavecut.paper import wavelet_drawing
from wavecut_neo4j._database import Database, in_batches, quote
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._suggest import did_you_mean
from wavecut_neo4j._sync.pull import Subgraph
from wavecut_neo4j._sync.pull.extent import Ids
from wavecut_neo4j._sync.pull.nodes import NODES_PER_PAGE

Position = str | tuple[str, str] | None

DRAWING = "drawing"
_DEGREES = (("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("longitude", "latitude"))
_SAMPLED = 100


@dataclass(frozen=True)
class Layout:
    """Coordinates, NaN for a node that has none, and how to label them."""

    points: Floats
    x_label: str
    y_label: str
    aspect: float = 1.0
    """The length of a unit of y over that of a unit of x."""
    is_drawing: bool = False


def lay_out(database: Database, graph: Subgraph, values: Floats, position: Position) -> Layout:
    """Place the nodes by two properties, by one that holds a point, or by `DRAWING`.

    With no position, properties that look like coordinates are used if there are any.
    """
    ids = graph.nodes.ids
    examples = {} if position == DRAWING else _examples(database, ids)
    position = position or _obvious(examples)
    if position == DRAWING:
        points = wavelet_drawing(graph.adjacency, values)
        labels = ("wavelet vector: nodes apart by value", "Fiedler rank: apart by structure")
        return Layout(points, *labels, is_drawing=True)

    if isinstance(position, str):
        names, point = [position], f"n.{quote(position)}"
        x, y = (f"CASE WHEN {point} IS :: POINT THEN {point}.{axis} END" for axis in "xy")
        in_degrees = isinstance(examples.get(position), WGS84Point)
        labels = (f"{position}.x", f"{position}.y")
    else:
        names, labels = list(position), position
        x, y = (f"n.{quote(name)}" for name in names)
        in_degrees = tuple(name.lower() for name in names) in _DEGREES
    points = _read(database, ids, x, y)
    if np.isnan(points).all():
        kind = "a point" if isinstance(position, str) else "numbers"
        unknown = [name for name in names if name not in examples]
        advice = did_you_mean(unknown[0], examples) if unknown else "Choose another --position."
        raise InputError(f"No node has {kind} in {' and '.join(map(repr, names))}. {advice}")
    if in_degrees:
        latitude = np.clip(np.nanmedian(points[:, 1]), -80, 80)
        return Layout(points, "longitude (°)", "latitude (°)", 1 / np.cos(np.radians(latitude)))
    return Layout(points, *labels)


def _examples(database: Database, ids: Ids) -> dict[str, Any]:
    """One value of each property, from nodes all over the graph."""
    rows = database.read(
        "UNWIND $ids AS id MATCH (n) WHERE id(n) = id UNWIND keys(n) AS name "
        "WITH name, collect(n)[0] AS n RETURN name, n[name] ORDER BY name",
        {"ids": ids[:: max(1, len(ids) // _SAMPLED)].tolist()},
    )
    return {row[0]: row[1] for row in rows}


def _obvious(examples: dict[str, Any]) -> str | tuple[str, str]:
    numbers = {name.lower(): name for name, v in examples.items() if type(v) in (int, float)}
    for x, y in (*_DEGREES, ("x", "y")):
        if x in numbers and y in numbers:
            return numbers[x], numbers[y]
    return next((name for name, value in examples.items() if isinstance(value, Point)), DRAWING)


def _read(database: Database, ids: Ids, x: str, y: str) -> Floats:
    query = f"""
        UNWIND $ids AS id MATCH (n) WHERE id(n) = id WITH id, {x} AS x, {y} AS y
        WHERE [x, y] IS :: LIST<INTEGER NOT NULL | FLOAT NOT NULL>
        RETURN collect(id), collect(x), collect(y)
    """
    points = np.full((len(ids), 2), np.nan)

    def read_page(start: int, stop: int) -> None:
        found, *coordinates = database.read(query, {"ids": ids[start:stop].tolist()})[0]
        points[np.searchsorted(ids, found)] = np.transpose(coordinates)

    in_batches(len(ids), NODES_PER_PAGE, read_page)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points
