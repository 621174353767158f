"""The key and the ends, as the engine chooses them, with `neo4j-admin` headers checked."""

from dataclasses import dataclass
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from wavecut import _columns as engine
from wavecut_neo4j._files.edge_lists import SEPARATE_NUMBERING
from wavecut_neo4j._files.numbers import count
from wavecut_neo4j._files.table import Column, Table
from wavecut_neo4j._messages.errors import InputError

_ROLES: dict[str, Literal["key", "source", "target"]] = {
    "id": "key",
    "start_id": "source",
    "end_id": "target",
}


@dataclass(frozen=True)
class Roles:
    """The columns that are not properties."""

    key: Column
    named_by_edges: Column
    """The column that the ends refer to: the key, or the `:ID` column if `--key` names another."""
    ends: tuple[Column, Column]
    row_numbers: list[Column]


def find_roles(
    nodes: Table,
    edges: Table,
    key: str | None,
    source: str | None,
    target: str | None,
    notes: list[str],
) -> Roles:
    marked = [column for column in nodes.columns if column.kind == "id"]
    if len(marked) > 1 and key is None:
        raise InputError(f"{nodes.origin}: several columns are marked :ID. Choose one with --key.")
    edge_columns = [column for column in edges.columns if not column.index]
    if len(edge_columns) < 2:
        raise InputError(f"{edges.origin} needs two columns: each edge's source and its target.")
    node_side = {_for_engine(column): column for column in nodes.columns}
    edge_side = {_for_engine(column): column for column in edge_columns}
    try:
        choice = engine.choose_columns(
            list(node_side), list(edge_side), key=key, source=source, target=target, option="--{}"
        )
    except engine.ColumnError as error:
        raise InputError(str(error)) from None
    notes.extend(choice.notes)

    ends = edge_side[choice.source], edge_side[choice.target]
    key_column = node_side[choice.key]
    named_by_edges = key_column
    if len(marked) == 1 and all(column.kind in _ROLES for column in ends):
        named_by_edges = marked[0]
    _check_id_spaces(edges, named_by_edges, ends)
    row_numbers = [(node_side | edge_side)[column] for column in choice.row_numbers]
    return Roles(key_column, named_by_edges, ends, row_numbers)


def _for_engine(column: Column) -> engine.Column:
    role = _ROLES.get(column.kind)
    return engine.Column(column.name, column.cells, role, column.unnamed, column.index)


def _check_id_spaces(edges: Table, key: Column, ends: tuple[Column, Column]) -> None:
    """Refuse headings like `:START_ID(Actor),:END_ID(Film)` if one key could mean two nodes."""
    spaces = sorted({column.id_space for column in (key, *ends) if column.id_space})
    if len(spaces) < 2:
        return
    sources, targets = (column.cells.cast(pa.string()) for column in ends)
    are_numbers = all(count(pc.ascii_is_decimal(cells)) for cells in (sources, targets))
    if key.id_space or are_numbers or count(pc.is_in(sources, targets)):
        raise InputError(
            f"{edges.origin}: the headers number {' and '.join(spaces)} nodes apart, "
            f"{SEPARATE_NUMBERING} Then remove the names in brackets from the headers."
        )
