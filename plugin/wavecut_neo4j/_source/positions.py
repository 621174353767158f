"""Reading the properties that say where nodes are."""

from typing import Any

import numpy as np

from wavecut_neo4j._database import Database, in_batches, quote
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._source.nodes import NODES_PER_PAGE

_SAMPLED = 100


def example_values(database: Database, ids: Ids) -> dict[str, Any]:
    """One value of each property, from nodes all over the graph."""
    rows = database.read(
        "UNWIND $ids AS id MATCH (n) WHERE id(n) = id UNWIND keys(n) AS name "
        "WITH name, collect(n)[0] AS n RETURN name, n[name] ORDER BY name",
        {"ids": ids[:: max(1, len(ids) // _SAMPLED)].tolist()},
    )
    return {row[0]: row[1] for row in rows}


def read_coordinates(database: Database, ids: Ids, position: str | tuple[str, str]) -> Floats:
    """`(n, 2)`, from a property that holds a point or from two numbers. NaN where there is none."""
    if isinstance(position, str):
        point = f"n.{quote(position)}"
        x, y = (f"CASE WHEN {point} IS :: POINT THEN {point}.{axis} END" for axis in "xy")
    else:
        x, y = (f"n.{quote(name)}" for name in position)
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
