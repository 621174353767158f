"""A table of nodes and a table of edges, joined on the nodes' keys."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wavecut_neo4j._files import geo
from wavecut_neo4j._files.borders import contacts
from wavecut_neo4j._files.numbers import NUMBER_WITH
from wavecut_neo4j._files.properties import Properties, gather_lists, read_properties
from wavecut_neo4j._files.roles import Roles, find_roles
from wavecut_neo4j._files.sources import Reader, Source
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._files.values import as_floats, as_frame, composed, is_numeric, read_keys
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._places.places import Geometries, Places

Floats = NDArray[np.float64]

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
    node_faults: dict[str, InputError]
    """Why each of these node columns cannot be read as numbers."""
    edge_faults: dict[str, InputError]
    inferred_lists: list[str]
    """Those of `lists` that no header or option declares: their cells are like `[1, 2]`."""
    places: Places | None = None
    """From a file of polygons or points."""


def read_graph(
    nodes: Source,
    edges: Source | None,
    *,
    key: str | None = None,
    source: str | None = None,
    target: str | None = None,
    lists: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    keep_case: bool = False,
    skip_faulty: bool = False,
    layer: str | None = None,
    corners: bool = False,
    overlaps: bool = False,
) -> GraphTables:
    """Read nodes and edges, each from delimited text, Parquet or a data frame.

    The nodes may also be polygons, whose borders are then the edges, unless those are given.

    `lists` gathers node columns into list properties: `{"speed": "t*"}`. `encoding` and `decimal`
    settle what a file leaves open. Anything that cannot be read faithfully is an `InputError`.
    With `skip_faulty`, a faulty column is left out, for the caller to refuse if it is needed.
    """
    if decimal is not None and decimal not in NUMBER_WITH:
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}.")
    reader = Reader(encoding, keep_case)
    places = None
    polygons = None
    if (frame := geo.read_geo(nodes, layer, encoding)) is not None:
        shapes, polygons = geo.shapes_of(frame)
        places = geo.places_of(shapes, polygons, frame.crs)
        if places.outlines is None or edges is not None:
            polygons = None  # The edges do not come from borders.
        if not isinstance(nodes, pd.DataFrame):
            reader = replace(reader, frame_name=os.fspath(nodes))
        keeps_geometry = frame is nodes and polygons is None
        nodes = geo.attributes_of(frame, keeps_geometry, reader.notes)
        if key is None and edges is None and len(nodes):
            nodes, key = geo.with_key(nodes, reader.notes)
    elif layer is not None:
        raise InputError("--layer is for a GeoPackage or zipped shapefiles. Leave it out.")
    if (corners or overlaps) and polygons is None:
        raise InputError("--corners and --overlaps are for polygons with no file of edges.")

    node_table, edge_table = _read_tables(reader, nodes, edges)
    roles = find_roles(node_table, edge_table, key, source, target, reader.notes)

    keys = read_keys(node_table, roles.key)
    on_nodes = read_properties(node_table, [roles.key, *roles.row_numbers], decimal, skip_faulty)
    if places is None and _ends_in_totals(keys, on_nodes.values):
        last = len(keys) - 1
        reader.notes.append(f"{node_table.origin}: skipped the totals on {node_table.place(last)}.")
        keys = keys[:last]
        on_nodes.values = {name: values[:last] for name, values in on_nodes.values.items()}
        on_nodes.lists = {name: values[:last] for name, values in on_nodes.lists.items()}
    _check_unique(node_table, roles.key, keys)
    gather_lists(node_table, on_nodes, lists or {}, roles.key.name)

    ids = keys
    if roles.named_by_edges is not roles.key:
        ids = read_keys(node_table, roles.named_by_edges)[: len(keys)]
        _check_unique(node_table, roles.named_by_edges, ids)
    ends = pa.concat_arrays([read_keys(edge_table, column) for column in roles.ends])
    rows = _rows_of(ends, ids)
    unknown_keys = pc.unique(ends.filter(rows < 0))[:_EXAMPLES].to_pylist()
    lost_zeros = _lost_zeros(edge_table, unknown_keys, ids)
    sources, targets = rows.reshape(2, -1)
    known = (sources >= 0) & (targets >= 0)
    if len(known) and not known.any():
        raise InputError(" ".join([_no_edge_left(roles, unknown_keys[0]), *lost_zeros]))
    on_edges = read_properties(edge_table, [*roles.ends, *roles.row_numbers], decimal, skip_faulty)

    tables = GraphTables(
        key=roles.key.name,
        nodes=as_frame({roles.key.name: keys, **on_nodes.values}, len(keys)),
        lists=on_nodes.lists,
        sources=sources[known],
        targets=targets[known],
        edge_properties=_edge_frame(on_edges, len(known))[known].reset_index(drop=True),
        unknown_edges=int(np.count_nonzero(~known)),
        unknown_keys=unknown_keys,
        notes=list(dict.fromkeys([*reader.notes, *lost_zeros, *on_nodes.notes, *on_edges.notes])),
        node_faults=on_nodes.faults,
        edge_faults=on_edges.faults,
        inferred_lists=on_nodes.inferred_lists,
        places=places,
    )
    return tables if polygons is None else _with_borders(tables, polygons, corners, overlaps)


def _with_borders(
    tables: GraphTables, polygons: Geometries, corners: bool, overlaps: bool
) -> GraphTables:
    touching = contacts(polygons)
    keys = tables.nodes[tables.key]
    linked = [touching.borders]
    if corners:
        linked.append(touching.corners)
    if overlaps:
        linked.append(touching.overlaps)
    pairs = np.concatenate(linked)
    if len(touching.overlaps) and not overlaps:
        first, second = keys.iloc[touching.overlaps[0]]
        tables.notes.append(
            f"Warning: pairs that overlap but share no border: {len(touching.overlaps):,}, "
            f"such as {first!r} and {second!r}. To link those too, add --overlaps."
        )
    is_alone = np.bincount(pairs.ravel(), minlength=len(keys)) == 0
    is_shapeless = np.array([polygon is None for polygon in polygons])
    for what, which in (
        ("Islands, which share no border", is_alone & ~is_shapeless),
        ("Nodes with no polygon", is_shapeless),
    ):
        if which.any():
            tables.notes.append(f"{what}: {some_of(list(map(repr, keys[which])))}.")
    # Start each edge at its lesser key, so that a file in another order gives the same edges.
    pairs = np.take_along_axis(pairs, keys.rank().to_numpy()[pairs].argsort(axis=1), axis=1)
    on_edges = pd.DataFrame(index=range(len(pairs)))
    return replace(tables, sources=pairs[:, 0], targets=pairs[:, 1], edge_properties=on_edges)


def _read_tables(reader: Reader, nodes: Source, edges: Source | None) -> tuple[Table, Table]:
    node_table, edges_in_node_file = reader.read_nodes(nodes)
    if not node_table.columns or not len(node_table.columns[0].cells):
        raise InputError(f"There are no nodes in {node_table.origin}.")
    if edges is None and edges_in_node_file:
        return node_table, edges_in_node_file

    # The key is not known yet, so a cell in any column of text counts.
    texts = [column.cells for column in node_table.columns if pa.types.is_string(column.cells.type)]

    def is_key(cell: str) -> bool:
        return bool(cell) and any(pc.index(cells, cell).as_py() >= 0 for cells in texts)

    if edges is None:
        edges = pd.DataFrame(columns=["source", "target"])
    return node_table, reader.read_edges(edges, is_key)


def _no_edge_left(roles: Roles, example: str) -> str:
    source, target = (repr(column.name) for column in roles.ends)
    return (
        f"No edge joins two nodes: {example!r}, in {source} or {target}, is not in the nodes' "
        f"column {roles.named_by_edges.name!r}. Name the right columns with --key, --source and "
        "--target, or write the keys alike in both files."
    )


def _edge_frame(properties: Properties, rows: int) -> pd.DataFrame:
    frame = as_frame(properties.values, rows)
    for name, matrix in properties.lists.items():
        cells = [None if np.isnan(row).all() else row.tolist() for row in matrix]
        frame[name] = pd.Series(cells, dtype=object)
    return frame


def _ends_in_totals(keys: Cells, properties: dict[str, Cells]) -> bool:
    """Whether the last row is called a total, and is one: a node may be named Total too."""
    if not _TOTAL.fullmatch(keys[-1].as_py()):
        return False
    columns = (as_floats(values) for values in properties.values() if is_numeric(values))
    return any(
        column[-1] and np.isclose(np.nansum(column[:-1]), column[-1], rtol=1e-3)
        for column in columns
    )


def _check_unique(table: Table, column: Column, keys: Cells) -> None:
    first_rows = pc.index_in(keys, keys).to_numpy()
    if len(repeats := np.flatnonzero(first_rows != np.arange(len(keys)))):
        row = int(repeats[0])
        raise table.error(
            column,
            row,
            f"the key {keys[row].as_py()!r} is also on {table.place(int(first_rows[row]))}. "
            "Make the keys unique, or name another column with --key.",
        )


def _rows_of(ends: Cells, keys: Cells) -> NDArray[np.int64]:
    """Each end's row among the keys, or -1."""
    rows = pc.index_in(ends, keys)
    if rows.null_count:
        rows = pc.coalesce(rows, pc.index_in(composed(ends), composed(keys)))
    return np.asarray(rows.fill_null(-1), dtype=np.int64)


def _lost_zeros(table: Table, unknown_keys: list[str], keys: Cells) -> list[str]:
    """A note if an unknown end is a key but for leading zeros, which spreadsheets drop."""
    for end in unknown_keys:
        if (row := pc.index(pc.utf8_ltrim(keys, "0"), end.lstrip("0")).as_py()) >= 0:
            return [
                f"{table.origin}: {end!r} is not the node {keys[row].as_py()!r}, as keys are text. "
                "One of the files may have lost its leading zeros."
            ]
    return []
