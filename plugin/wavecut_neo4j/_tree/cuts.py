"""Bringing a build's cut edges, borders and links to children up to date, by their differences."""

from collections.abc import Mapping

import numpy as np

from wavecut._pieces import Links, bundle
from wavecut_neo4j._database import Run, TooLargeError
from wavecut_neo4j._tree.statements import CREATE_BORDERS, CREATE_CHILDREN, CREATE_CUTS, Change
from wavecut_neo4j._values.arrays import Ids

# Each gives a relationship `old`, and the three numbers `x`, `y` and `z` that it is compared by.
_CUTS = """
MATCH (a)-[old:WAVECUT_CUT {build: $build}]->(b) WITH id(a) AS a, id(b) AS b, old
WITH old, CASE WHEN a < b THEN a ELSE b END AS x, CASE WHEN a < b THEN b ELSE a END AS y,
     old.split AS z
"""
_BORDERS = """
MATCH (a:WavecutLeaf {build: $build})-[old:WAVECUT_BORDERS]->(b)
WITH old, a.id AS x, b.id AS y, old.edges AS z
"""
_CHILDREN = """
MATCH (a:WavecutRegion {model: $model, build: $build})-[old:WAVECUT_CHILD]->(b) WHERE a.id >= 0
WITH old, a.id AS x, b.id AS y, old.sign AS z
"""
_COLUMNS = ("id(old)", *(f"coalesce(toIntegerOrNull({column}), -2)" for column in "xyz"))
# Neo4j reuses ids, so this also checks that the relationship is still one of this build.
_DELETE = """
UNWIND $rows AS row MATCH (a)-[old]->() WHERE id(old) = row AND CASE type(old)
  WHEN 'WAVECUT_CUT' THEN old.build = $build
  WHEN 'WAVECUT_BORDERS', 'WAVECUT_CHILD' THEN a.build = $build ELSE false END
DELETE old
"""


def cut_changes(run: Run, build: int, cuts: Ids) -> list[Change]:
    """`cuts` has a row for each cut edge: its two node ids, the lower first, and its split."""
    parameters = {"build": build}
    try:
        stored = _as_columns(run, _CUTS, parameters)
    except TooLargeError:  # Rows are slower, but the server streams them.
        stored = np.array(run(f"{_CUTS} RETURN {', '.join(_COLUMNS)}", parameters), np.int64)
    return _differences(stored, cuts, CREATE_CUTS)


def border_changes(run: Run, build: int, borders: Ids) -> list[Change]:
    """`borders` has a row for each border: its two leaves, and its number of edges."""
    return _differences(_as_columns(run, _BORDERS, {"build": build}), borders, CREATE_BORDERS)


def child_changes(run: Run, model: str, build: int, children: Ids) -> list[Change]:
    """`children` has a row for each region but the root: its parent, itself, and its sign."""
    stored = _as_columns(run, _CHILDREN, {"model": model, "build": build})
    return _differences(stored, children, CREATE_CHILDREN)


def _as_columns(run: Run, match: str, parameters: Mapping[str, object]) -> Ids:
    [columns] = run(f"{match} RETURN {', '.join(f'collect({c})' for c in _COLUMNS)}", parameters)
    return np.array(columns, np.int64).T


def _differences(stored: Ids, wanted: Ids, create: str) -> list[Change]:
    """Delete the stored relationships that are not wanted, or are there twice, and add the rest."""
    rows = np.concatenate([wanted, stored[:, 1:]])
    order = np.lexsort(rows.T)  # It is stable, so a wanted row comes just before an equal one.
    is_pair = (rows[order[1:]] == rows[order[:-1]]).all(axis=1) & (order[:-1] < len(wanted))
    is_matched = np.zeros(len(rows), dtype=bool)
    is_matched[order[1:][is_pair]] = is_matched[order[:-1][is_pair]] = True
    surplus = stored[~is_matched[len(wanted) :], 0]
    missing = wanted[~is_matched[: len(wanted)]]
    return [Change(_DELETE, surplus.tolist()), Change(create, missing.tolist())]


def borders(sides: Ids, edges: Ids | None = None) -> Ids:
    """Count the edges of each border. `sides` is `(m, 2)`: the leaves at each edge's ends."""
    edges = np.ones(len(sides), dtype=np.int64) if edges is None else edges
    apart = sides[:, 0] != sides[:, 1]
    bundled = bundle(Links(sides[apart], np.zeros(apart.sum()), edges[apart]))
    return np.column_stack([bundled.pairs, bundled.edges])
