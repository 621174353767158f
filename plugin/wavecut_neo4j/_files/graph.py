"""A table of nodes and a table of edges, joined on the nodes' keys."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wavecut_neo4j._errors import InputError
from wavecut_neo4j._files.numbers import NUMBER_WITH, find_decimal_mark
from wavecut_neo4j._files.sources import Reader, Source
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._files.values import (
    as_floats,
    as_frame,
    composed,
    is_numeric,
    read_keys,
    read_list,
    read_values,
)
from wavecut_neo4j._suggest import did_you_mean

Floats = NDArray[np.float64]

_NAMES_OF_ENDS = [("source", "target"), ("from", "to"), ("src", "dst")]
_TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)
_EXAMPLES = 5


@dataclass(frozen=True)
class GraphTables:
    """A graph as it was read from files."""

    key: str
    """The name of the column of `nodes` that identifies them."""
    nodes: pd.DataFrame
    """The keys as text, then the properties as Int64, float64, boolean or text."""
    lists: dict[str, Floats]
    """List properties, each `(n, length)` with NaN for gaps."""
    sources: NDArray[np.int64]
    """Each edge's start, as a row of `nodes`. Repeats and self-loops are kept."""
    targets: NDArray[np.int64]
    edge_properties: pd.DataFrame
    unknown_edges: int
    """How many edges were left out, as an end is not among the nodes."""
    unknown_keys: list[str]
    """A few of those ends."""
    notes: list[str]
    """What the user should be told about how the files were read."""


def read_graph(
    nodes: Source,
    edges: Source | None,
    *,
    lists: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    keep_case: bool = False,
) -> GraphTables:
    """Read nodes and edges, each from delimited text, Parquet or a data frame.

    `lists` gathers node columns into list properties: `{"speed": "t*"}`. `encoding` and `decimal`
    settle what a file leaves open. Anything that cannot be read faithfully is an `InputError`.
    """
    if decimal is not None and decimal not in NUMBER_WITH:
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}.")
    reader = Reader(encoding, keep_case)

    node_table = reader.read(nodes, "node", ["id", "value"])
    key = _key_column(node_table)
    keys = read_keys(node_table, key)
    properties, list_properties = _read_properties(node_table, [key], decimal)
    if _ends_in_totals(keys, properties):
        last = len(keys) - 1
        reader.notes.append(f"{node_table.origin}: skipped the totals on {node_table.place(last)}.")
        keys = keys[:last]
        properties = {name: values[:last] for name, values in properties.items()}
        list_properties = {name: values[:last] for name, values in list_properties.items()}
    _check_unique(node_table, key, keys)
    properties, gathered = _gather(node_table, properties, lists or {})
    if taken := gathered.keys() & {key.name, *properties, *list_properties}:
        raise InputError(f"--list {min(taken)!r} has the name of another column. Choose another.")

    edge_table = reader.read(
        pd.DataFrame(columns=["source", "target"]) if edges is None else edges,
        "edge",
        ["source", "target", "weight"],
        is_key=lambda cell: pc.index(keys, cell).as_py() >= 0,
    )
    end_columns = _end_columns(edge_table)
    ends = pa.concat_arrays([read_keys(edge_table, column) for column in end_columns])
    rows = _rows_of(ends, keys)
    unknown_keys = pc.unique(ends.filter(rows < 0))[:_EXAMPLES].to_pylist()
    reader.notes.extend(_lost_zeros(edge_table, unknown_keys, keys))
    sources, targets = rows.reshape(2, -1)
    known = (sources >= 0) & (targets >= 0)
    edge_properties, edge_lists = _read_properties(edge_table, end_columns, decimal)
    reader.notes.extend(f"{edge_table.origin}: left out the list {name!r}." for name in edge_lists)

    return GraphTables(
        key=key.name,
        nodes=as_frame({key.name: keys, **properties}, len(keys)),
        lists=list_properties | gathered,
        sources=sources[known],
        targets=targets[known],
        edge_properties=as_frame(edge_properties, len(known))[known].reset_index(drop=True),
        unknown_edges=int(np.count_nonzero(~known)),
        unknown_keys=unknown_keys,
        notes=reader.notes,
    )


def _key_column(table: Table) -> Column:
    if not table.columns or not len(table.columns[0].cells):
        raise InputError(f"There are no nodes in {table.origin}.")
    marked = [column for column in table.columns if column.kind == "id"]
    if len(marked) > 1:
        raise InputError(f"{table.origin}: only one column may be marked :ID.")
    return (marked or table.columns)[0]


def _end_columns(table: Table) -> list[Column]:
    """The columns marked as an edge's ends, or else named so, or else the first two."""
    labelled = {column.name.casefold(): column for column in table.columns}
    labelled |= {f":{column.kind}": column for column in table.columns}
    for start, end in [(":start_id", ":end_id"), *_NAMES_OF_ENDS]:
        if start in labelled and end in labelled:
            return [labelled[start], labelled[end]]
    if len(table.columns) < 2:
        raise InputError(f"{table.origin} needs two columns: each edge's source and its target.")
    return table.columns[:2]


def _read_properties(
    table: Table, key_columns: list[Column], decimal: str | None
) -> tuple[dict[str, Cells], dict[str, Floats]]:
    """The columns other than keys: those of single values, and those of lists."""
    key_names = {column.name for column in key_columns}
    columns = [
        replace(column, kind="string") if column.kind in ("id", "start_id", "end_id") else column
        for column in table.columns
        if column.name not in key_names
    ]
    decimal = decimal or find_decimal_mark(table, columns)
    return (
        {each.name: read_values(table, each, decimal) for each in columns if each.kind != "list"},
        {each.name: read_list(table, each, decimal) for each in columns if each.kind == "list"},
    )


def _ends_in_totals(keys: Cells, properties: dict[str, Cells]) -> bool:
    """Whether the last row is called a total, and is one: a node may be named Total too."""
    if not _TOTAL.fullmatch(keys[-1].as_py()):
        return False
    columns = (as_floats(values) for values in properties.values() if is_numeric(values))
    return any(
        each[-1] and np.isclose(np.nansum(each[:-1]), each[-1], rtol=1e-3) for each in columns
    )


def _check_unique(table: Table, column: Column, keys: Cells) -> None:
    first_rows = pc.index_in(keys, keys).to_numpy()
    if len(repeats := np.flatnonzero(first_rows != np.arange(len(keys)))):
        row = int(repeats[0])
        raise table.error(
            column,
            row,
            f"the key {keys[row].as_py()!r} is also on {table.place(int(first_rows[row]))}. "
            "Keys must be unique, and come from the first column or the one marked :ID.",
        )


def _gather(
    table: Table, properties: dict[str, Cells], patterns: Mapping[str, str]
) -> tuple[dict[str, Cells], dict[str, Floats]]:
    """The properties that no pattern matches, and a list of the columns that each one does."""
    remaining, lists = dict(properties), {}
    for name, pattern in patterns.items():
        option = f"--list '{name}={pattern}'"
        members = [each for each in properties if fnmatchcase(each.casefold(), pattern.casefold())]
        if not members:
            hint = did_you_mean(pattern, properties)
            raise InputError(f"{option} matches no column of {table.origin}. {hint}")
        for member in members:
            if not is_numeric(properties[member]):
                raise InputError(f"{option} matches {member!r}, which does not hold numbers.")
            remaining.pop(member, None)
        lists[name] = np.column_stack([as_floats(properties[member]) for member in members])
    return remaining, lists


def _rows_of(ends: Cells, keys: Cells) -> NDArray[np.int64]:
    """Each end's row among the keys, or -1."""
    rows = pc.index_in(ends, keys)
    if rows.null_count:
        rows = pc.coalesce(rows, pc.index_in(composed(ends), composed(keys)))
    return np.asarray(rows.fill_null(-1), dtype=np.int64)


def _lost_zeros(table: Table, unknown_keys: list[str], keys: Cells) -> list[str]:
    """A note if an unknown end looks like a key that went through a spreadsheet, or the reverse."""
    for end in unknown_keys:
        if (row := pc.index(pc.utf8_ltrim(keys, "0"), end.lstrip("0")).as_py()) >= 0:
            return [
                f"{table.origin}: {end!r} is not the node {keys[row].as_py()!r}, as keys are text. "
                "One of the files may have lost its leading zeros."
            ]
    return []
