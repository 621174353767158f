"""Reading the properties that say where nodes are."""

import numpy as np

from wavecut_neo4j._database import Database, in_batches, quote
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._graph.nodes import NODES_PER_PAGE
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._places.places import OUTLINE, Places, Position, are_degrees, is_on_globe
from wavecut_neo4j._values.arrays import Floats, Ids

_SAMPLED = 100
_OUTLINES_PER_PAGE = 1000


def example_values(database: Database, ids: Ids) -> Properties:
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
        page_ids, *coordinates = database.read(query, {"ids": ids[start:stop].tolist()})[0]
        points[np.searchsorted(ids, page_ids)] = np.transpose(coordinates)

    in_batches(len(ids), NODES_PER_PAGE, read_page)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points


def read_places(database: Database, ids: Ids, position: Position) -> Places:
    """The coordinates, and whether they are degrees."""
    points = read_coordinates(database, ids, position)
    if not isinstance(position, str):
        return Places(points, are_degrees(*position))
    placed = ids[~np.isnan(points[:, 0])]
    kinds = set[bool]()

    def read_page(start: int, stop: int) -> None:
        query = (
            f"UNWIND $ids AS id MATCH (n) WHERE id(n) = id WITH n.{quote(position)} AS at "
            "WHERE at IS :: POINT NOT NULL WITH at.srid AS srid, min(at) AS one RETURN one"
        )
        kinds.update(
            is_on_globe(at) for [at] in database.read(query, {"ids": placed[start:stop].tolist()})
        )

    in_batches(len(placed), NODES_PER_PAGE, read_page)
    if len(kinds) > 1:
        raise InputError(f"{position!r} mixes geographic and Cartesian points. Use one kind.")
    return Places(points, True in kinds)


def read_outlines(database: Database, ids: Ids) -> list[str | None]:
    """Each node's outline as well-known text, if it has one."""
    query = (
        f"UNWIND $ids AS id MATCH (n) WHERE id(n) = id AND n.{OUTLINE} IS :: STRING NOT NULL "
        f"RETURN id, n.{OUTLINE}"
    )
    outlines: dict[int, str] = {}

    def read_page(start: int, stop: int) -> None:
        outlines.update(map(tuple, database.read(query, {"ids": ids[start:stop].tolist()})))

    in_batches(len(ids), _OUTLINES_PER_PAGE, read_page)
    return list(map(outlines.get, ids.tolist()))


def sampled_examples(database: Database, condition: str) -> Properties:
    """`example_values` of the first nodes `n` that meet a condition."""
    rows = database.read(f"MATCH (n) WHERE {condition} RETURN id(n) LIMIT {_SAMPLED}")
    return example_values(database, np.array([row[0] for row in rows], np.int64))
