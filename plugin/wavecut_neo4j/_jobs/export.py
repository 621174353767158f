"""`export`: the nodes with their regions, as a table, and as CSV or GeoJSON text."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from wavecut_neo4j._jobs.user_columns import read_column
from wavecut_neo4j._messages.cells import csv_line, strict_json
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._reading.rows import Answer
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._reports.arrays import NodeArrays
from wavecut_neo4j._values.arrays import Floats, Ids, overall_means


def node_table(view: View, further: Sequence[str]) -> tuple[Answer, NodeArrays, Ids]:
    """A row for each member. Also the view's nodes, and which of those the members are.

    It has the key, the region's number and id, and each property with its region's mean.
    A series is given by its mean, and any other list whole. The sizes of `--size-by` follow,
    and then the `further` properties.
    """
    columns: list[tuple[str, list[Any]]] = []
    for name in view.figures.properties:
        nodes = view.nodes(name)
        tree = view.tree(name)
        rows = np.flatnonzero(nodes.leaves >= 0)
        leaves = nodes.leaves[rows]
        if not columns:
            columns = [(view.definition.key or "node", nodes.keys(rows))]
            columns += [("number", tree.number[leaves].tolist()), ("region", leaves.tolist())]
        is_vector = view.figures.properties[name].length and view.definition.has_vectors
        cells = np.asarray if is_vector else overall_means
        columns.append((name, cells(nodes.values[rows]).tolist()))
        means = cells(tree.mean).tolist()
        columns.append((f"mean_{name}", [means[leaf] for leaf in leaves]))
    view.warn_of_absent_nodes(nodes)
    if nodes.sizes is not None and (size_by := view.definition.size_by) not in dict(columns):
        columns.append((str(size_by), nodes.sizes[rows].tolist()))
    included = {view.definition.key, view.definition.size_by, *view.figures.properties}
    for name in dict.fromkeys(further):
        if name not in included:
            columns.append((name, read_column(nodes, rows, name)))
    names = _distinct(name for name, _ in columns)
    return Answer(names, list(zip(*(cells for _, cells in columns), strict=True))), nodes, rows


def as_csv(table: Answer, points: Floats | None, labels: tuple[str, str]) -> str:
    """With the nodes' coordinates, if they have any and the table does not hold them already."""
    headings, rows = list(table.columns), table.rows
    if points is not None:
        for label, axis in zip(labels, points.T.tolist(), strict=True):
            if not _has_column(table, label, axis):
                headings.append(label)
                rows = [(*row, coordinate) for row, coordinate in zip(rows, axis, strict=True)]
    return "".join(map(csv_line, [_distinct(headings), *rows]))


def _has_column(table: Answer, name: str, numbers: list[float]) -> bool:
    if name not in table.columns:
        return False
    place = table.columns.index(name)
    cells = [None if math.isnan(number) else number for number in numbers]
    return [row[place] for row in table.rows] == cells


def as_geojson(table: Answer, points: Floats | None) -> str:
    """A point for each node. One without coordinates has no geometry."""
    if points is None or (np.abs(points) > [180, 90]).any():
        raise InputError(
            "GeoJSON needs longitudes and latitudes. Name them with --position, as in lon,lat, "
            "or export CSV."
        )
    features = [
        {
            "type": "Feature",
            "geometry": None if math.isnan(point[0]) else {"type": "Point", "coordinates": point},
            "properties": dict(zip(table.columns, row, strict=True)),
        }
        for row, point in zip(table.rows, points.tolist(), strict=True)
    ]
    document = {"type": "FeatureCollection", "features": features}
    return strict_json(document)


def _distinct(headings: Iterable[str]) -> list[str]:
    """The user's properties may have the names of our own columns, such as number or region."""
    names: list[str] = []
    for name in headings:
        while name in names:
            name += "_"
        names.append(name)
    return names
