"""Data frames, and so Parquet files, to columns. Their types are kept rather than inferred."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from wavecut_neo4j._files.table import Cells, Column, Kind, Table


def read_frame(frame: pd.DataFrame, origin: str) -> Table:
    """A frame's columns, after its index. An unnamed index of integers comes last instead."""
    index = frame.index
    labels = [name for name in index.names if name is not None]
    last_columns = []
    if not labels and index.inferred_type == "integer":
        last_columns = [Column("", *_convert(index.to_series()), index=True)]
    elif not frame.columns.isin(labels).any():
        if labels or index.nlevels > 1:
            frame = frame.reset_index(allow_duplicates=True)
        elif index.inferred_type == "string":
            frame = frame.reset_index(names="id", allow_duplicates=True)
    columns = [Column(str(name), *_convert(series)) for name, series in frame.items()]
    return Table(origin, columns + last_columns, place=lambda row: f"row {row + 1}")


def _convert(series: "pd.Series[Any]") -> tuple[Kind, Cells]:
    try:
        cells = pa.array(series, from_pandas=True)
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.combine_chunks()
        if pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_decode()
        if series.dtype != object or not _hides_booleans(series, cells):
            return _widen(cells)
    except (pa.ArrowException, OverflowError):
        pass
    kind: Kind = "nested" if any(map(_is_list_of_lists, series)) else "unknown"
    # Mixed cells are judged as in a text file, so that an error can name the odd one.
    return kind, pa.array(series.astype(object).map(str, na_action="ignore"), pa.string())


def _is_list_of_lists(cell: object) -> bool:
    lists = (list, tuple, np.ndarray)
    return isinstance(cell, lists) and any(isinstance(item, lists) for item in cell)


def _hides_booleans(series: "pd.Series[Any]", cells: Cells) -> bool:
    """Among floats, Arrow takes True for 1."""
    return pa.types.is_floating(cells.type) and any(map(pd.api.types.is_bool, series))


def _widen(cells: Cells) -> tuple[Kind, Cells]:
    types = pa.types
    if types.is_boolean(cells.type):
        return "boolean", cells
    if types.is_integer(cells.type):
        return "int", cells.cast(pa.int64())
    if _is_number(cells.type):
        return "float", cells.cast(pa.float64())
    if hasattr(cells.type, "value_type") and _is_number(cells.type.value_type):
        return "list", cells.cast(pa.list_(pa.float64()))
    return "string", cells.cast(pa.string())


def _is_number(type: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    return any(test(type) for test in tests)
