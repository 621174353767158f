"""A data frame of edges and one of nodes, joined on the nodes' keys."""

import sys
import warnings
from typing import Any

import numpy as np

from wavecut._columns import Column, choose_columns

_CALLER_OF_FIT = 5


def join_frames(edges: Any, nodes: Any, **names: str | None) -> tuple[Any, Any]:
    """Return the edges' ends as `(2, m)` rows of `nodes`, and the columns that hold values."""
    if nodes.index.nlevels > 1 and names.get("key") is None:
        nodes = nodes.set_axis(nodes.index.to_flat_index())
    index, columns = _index_of(nodes), _columns_of(nodes)
    # A lone column holds the values, so it cannot be the key.
    candidates = index + columns if len(columns) > 1 else index
    edge_index, edge_columns = _index_of(edges), _columns_of(edges)
    if edges.index.nlevels > 1:
        edge_columns = edge_index + edge_columns
    elif not edge_index[0].is_row_numbers:
        edge_columns += edge_index
    choice = choose_columns(
        candidates,
        edge_columns,
        key=names.get("key"),
        source=names.get("source"),
        target=names.get("target"),
    )
    ends = np.array([_rows(choice.key, end) for end in (choice.source, choice.target)])

    values = [each for each in columns if each not in (choice.key, *choice.row_numbers)]
    ids = [each for each in values if each.is_named_as_key and len(values) > 1]
    notes = [*choice.notes, *(f"{each.name!r} holds ids, so it is not fitted." for each in ids)]
    for note in notes:
        warnings.warn(note, stacklevel=_CALLER_OF_FIT)
    return ends, nodes.iloc[:, [columns.index(each) for each in values if each not in ids]]


def _columns_of(frame: Any) -> list[Column]:
    return [Column(str(name), series.array) for name, series in frame.items()]


def _index_of(frame: Any) -> list[Column]:
    index = frame.index
    levels = []
    for level, name in enumerate(index.names):
        made_up = "index" if index.nlevels == 1 else f"level_{level}"
        label = made_up if name is None else str(name)
        levels.append(Column(label, index.get_level_values(level), None, name is None, True))
    return levels


def _rows(key: Column, end: Column) -> Any:
    keys = sys.modules["pandas"].Index(key.cells, tupleize_cols=False)
    if not keys.is_unique:
        repeated = keys[keys.duplicated()].tolist()[0]
        raise ValueError(f"the key {repeated!r} is on several nodes: make the keys unique")
    rows = keys.get_indexer(end.cells)
    if (rows < 0).any():
        raise ValueError(
            f"the edges' {end.name!r} names the node {end.cells[rows < 0].tolist()[0]!r}, which "
            f"the values' {key.name!r} lacks: name the right columns with key=, source= and "
            "target=, give them one type, or drop such edges"
        )
    return rows
