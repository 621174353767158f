"""Bringing a build's cut edges and borders up to date, by changing only those that differ."""

from collections.abc import Iterable, Sequence

from wavecut_neo4j._database import Database
from wavecut_neo4j._model.arrays import Ids
from wavecut_neo4j._store.statements import CREATE_BORDERS, CREATE_CUTS, Change

_CUTS = """
MATCH (a)-[cut:WAVECUT_CUT {build: $build}]->(b) WITH id(a) AS a, id(b) AS b, cut
RETURN id(cut), CASE WHEN a < b THEN a ELSE b END, CASE WHEN a < b THEN b ELSE a END, cut.split
"""
_BORDERS = """
MATCH (a:WavecutLeaf {build: $build})-[border:WAVECUT_BORDERS]->(b)
RETURN id(border), a.id, b.id, border.edges
"""
# Neo4j reuses ids, so each statement also checks that the relationship is still one of this build.
_BY_ID = "UNWIND $rows AS row MATCH (a)-[old]->() WHERE id(old) = row"
_DELETE_CUTS = f"{_BY_ID} AND type(old) = 'WAVECUT_CUT' AND old.build + 0 = $build DELETE old"
_DELETE_BORDERS = f"{_BY_ID} AND type(old) = 'WAVECUT_BORDERS' AND a.build = $build DELETE old"


def cut_changes(database: Database, build: int, cuts: Ids) -> list[Change]:
    """`cuts` has a row for each cut edge: its two node ids, the lower first, and its split."""
    surplus, missing = _differences(database.read(_CUTS, {"build": build}), cuts)
    return [Change(_DELETE_CUTS, surplus), Change(CREATE_CUTS, missing)]


def border_changes(database: Database, build: int, borders: Ids) -> list[Change]:
    """`borders` has a row for each border: its two leaves, and its number of edges."""
    surplus, missing = _differences(database.read(_BORDERS, {"build": build}), borders)
    return [Change(_DELETE_BORDERS, surplus), Change(CREATE_BORDERS, missing)]


def _differences(
    stored: Iterable[Sequence[int]], wanted: Ids
) -> tuple[list[int], list[tuple[int, ...]]]:
    """The ids of the stored relationships that must go, and the rows that must come."""
    missing, surplus = dict.fromkeys(map(tuple, wanted.tolist()), True), []
    for relationship, *row in stored:
        if not missing.pop(tuple(row), False):
            surplus.append(relationship)
    return surplus, list(missing)
