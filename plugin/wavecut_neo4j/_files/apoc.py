"""APOC's CSV export, which holds nodes and relationships in one table."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wavecut_neo4j._files.table import Column, Table
from wavecut_neo4j._messages.errors import InputError

_HEADINGS_WITH_ROLES = {"_id": "_id:ID", "_start": "_start:START_ID", "_end": "_end:END_ID"}
_CATEGORIES = {"_labels": "labels", "_type": "types"}


def split_export(table: Table, notes: list[str]) -> tuple[Table, Table] | None:
    """The nodes and the edges of such an export, or None for any other table."""
    names = [_bare_name(column) for column in table.columns]
    if not {"_id", "_labels", "_start", "_end", "_type"} <= set(names):
        return None
    # Nodes and relationships may have properties of one name. Only the position tells them apart.
    start = names.index("_start")
    if names[0] != "_id" or names.index("_end") < start:
        raise InputError(
            f"{table.origin} looks like APOC's export, with its columns moved. Put _id and the "
            "nodes' columns first, then _start, _end and the relationships' columns."
        )
    return _part(table, table.columns[:start], notes), _part(table, table.columns[start:], notes)


def _bare_name(column: Column) -> str:
    return column.name.partition(":")[0].lower()


def _part(table: Table, columns: list[Column], notes: list[str]) -> Table:
    """The rows in which the first of these columns is filled."""
    rows = np.flatnonzero(pc.not_equal(columns[0].cells.cast(pa.string()).fill_null(""), ""))
    kept = []
    for column in columns:
        name = _bare_name(column)
        cells = column.cells.take(rows)
        if name not in _CATEGORIES:
            kept.append(
                replace(column, name=_HEADINGS_WITH_ROLES.get(name, column.name), cells=cells)
            )
        elif (distinct := len(pc.unique(cells))) > 1:
            notes.append(f"{table.origin}: its {distinct} {_CATEGORIES[name]} are read as one.")
    return replace(table, columns=kept, place=lambda row: table.place(int(rows[row])))
