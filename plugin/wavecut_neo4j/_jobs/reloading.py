"""Checks on a file of shapes whose label has nodes already. Such files seldom have a clear key."""

import shlex

from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._definition.where import written
from wavecut_neo4j._files import GraphTables
from wavecut_neo4j._graph.keys import unique_properties
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._places.places import LOCATION, Places
from wavecut_neo4j._values.key_order import Key

_ELSEWHERE = "or load under another --label."


def refuse_other_keys(
    database: Database, tables: GraphTables, places: Places, keys: list[Key], label: str
) -> None:
    """Refuse a load that would double the nodes, or give them each other's shapes."""
    stored = database.read(
        f"MATCH (n:{quote(label)}) RETURN n.{quote(tables.key)}, "
        f"CASE WHEN n.{LOCATION} IS :: POINT THEN [n.{LOCATION}.x, n.{LOCATION}.y] END"
    )
    unique = unique_properties(database, label) if stored else []
    if unique and tables.key not in unique:
        given = [name for name in unique if name in tables.nodes]
        if given or all(key is None for key, _ in stored):
            name = (given or unique)[0]
            advice = "Give" if given else "Give that name to the file's column, and add"
            raise InputError(
                f"{label} nodes are keyed by {name!r}, not by {tables.key!r}. "
                f"{advice} --key {shlex.quote(name)}, {_ELSEWHERE}"
            )
    if places.outlines is None:
        return
    points = list(map(tuple, places.points.tolist()))
    key_at = dict(zip(points, keys, strict=True))
    point_of = dict(zip(keys, points, strict=True))
    for key, point in stored:
        old = tuple(point or ())
        if key in point_of and old in key_at and old != point_of[key]:
            raise InputError(
                f"The shapes are numbered anew: the one whose {tables.key} was {key!r} now has "
                f"{key_at[old]!r}. Give each shape its old key, {_ELSEWHERE}"
            )


def name_leftovers(
    database: Database, tables: GraphTables, label: str, relationship: str, progress: Progress
) -> None:
    """A load removes nothing, so a polygon or a border that is gone stays in the graph."""
    node = f"(n:{quote(label)})"
    key = f"n.{quote(tables.key)}"
    borders = f"(:{written(label)})-[r:{written(relationship)}]->(:{written(label)})"
    [(keys, edges)] = database.read(
        f"RETURN COLLECT {{ MATCH {node} RETURN toStringOrNull({key}) }}, COUNT {{ {borders} }}"
    )
    if others := sorted({str(stored_key) for stored_key in keys} - set(tables.nodes[tables.key])):
        progress.note(
            f"Warning: {label} nodes that are not in this file: {len(others):,}, such as "
            f"{others[0]!r}. If they no longer exist, delete them."
        )
    if edges > len(tables.sources):
        progress.note(
            f"Warning: borders that are not in this file: {edges - len(tables.sources):,}. If "
            f"they no longer exist, run MATCH {borders} DELETE r, and load the polygons again."
        )
