"""Cells to values: keys, integers, floats, booleans and text."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wavecut_neo4j._files.numbers import (
    MISSING,
    NUMBER,
    NUMBER_WITH,
    count,
    matches,
    parse_floats,
    plain_numbers,
)
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._messages.errors import InputError

_BOOLEAN = "(?i)^(?:true|false)$"
_EMPTY = pa.array([""])
MISSING_CELLS = pa.array(MISSING)
_LARGEST_EXACT_FLOAT = 2.0**53
_PANDAS_TYPES = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


def read_keys(table: Table, column: Column) -> Cells:
    """A column as text that identifies nodes. Only an empty cell counts as missing."""
    cells = column.cells
    if pa.types.is_floating(cells.type):
        inexact = pc.greater_equal(pc.abs(cells), _LARGEST_EXACT_FLOAT)
        fractional = pc.not_equal(pc.floor(cells), cells)
        table.reject(column, pc.or_(inexact, fractional), "is a float. Store keys as text.")
        cells = cells.cast(pa.int64())
    if pa.types.is_nested(cells.type):
        raise table.error(column, 0, "a list cannot be a key.")
    keys = cells.cast(pa.string()).fill_null("")
    if (row := pc.index(keys, "").as_py()) >= 0:
        raise table.error(column, row, "the key is empty. Fill it in, or remove the row.")
    return keys


def read_values(table: Table, column: Column, decimal: str) -> Cells:
    """A column as its declared kind, or else as the kind that its cells suggest."""
    if pa.types.is_string(column.cells.type):
        values = _parse(table, column, decimal)
    elif column.kind == "string":
        values = column.cells.cast(pa.string())
    else:
        values = column.cells
    if pa.types.is_floating(values.type):
        table.reject(column, pc.is_inf(values), f"is infinite. {_remedy(column)}")
    return values


def is_numeric(values: Cells) -> bool:
    return bool(pa.types.is_integer(values.type) or pa.types.is_floating(values.type))


def as_floats(values: Cells) -> NDArray[np.float64]:
    return np.asarray(values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def as_frame(columns: dict[str, Cells], rows: int) -> pd.DataFrame:
    """Typed columns for pandas, where integers and booleans with gaps keep their types."""
    if not columns:
        return pd.DataFrame(index=pd.RangeIndex(rows))
    frame: pd.DataFrame = pa.table(columns).to_pandas(types_mapper=_PANDAS_TYPES.get)
    return frame


def composed(texts: Cells) -> Cells:
    """Join accents to their letters, which macOS stores apart."""
    if not count(matches(texts, r"[\pM\x{1100}-\x{11FF}]")):
        return texts
    joined = [text and unicodedata.normalize("NFC", text) for text in texts.to_pylist()]
    return pa.array(joined, pa.string())


def _parse(table: Table, column: Column, decimal: str) -> Cells:
    if column.kind == "string":
        return composed(without(column.cells, _EMPTY))
    cells = without(column.cells, MISSING_CELLS)
    if column.kind == "boolean":
        return _parse_booleans(table, column, cells)
    if column.kind == "unknown" and _has_leading_zeros(cells):
        return composed(cells)
    if decimal == "." and (floats := parse_floats(cells)) is not None:
        return _narrow(table, column, cells, floats)

    present = len(cells) - cells.null_count
    numbers = matches(cells, NUMBER_WITH[decimal])
    if count(numbers) == present:
        cells = plain_numbers(cells, decimal)
        return _narrow(table, column, cells, cells.cast(pa.float64()))
    if column.kind != "unknown" or 2 * count(matches(cells, NUMBER)) >= present:
        raise _stray_cell(table, column, pc.index(numbers, False).as_py(), decimal)
    if count(matches(cells, _BOOLEAN)) == present:
        return _parse_booleans(table, column, cells)
    return composed(cells)


def _parse_booleans(table: Table, column: Column, cells: Cells) -> Cells:
    table.reject(column, pc.invert(matches(cells, _BOOLEAN)), "is neither true nor false.")
    return pc.equal(pc.ascii_lower(cells), "true")


def _has_leading_zeros(cells: Cells) -> bool:
    digits = cells.filter(pc.and_(pc.starts_with(cells, "0"), pc.ascii_is_decimal(cells)))
    return (pc.max(pc.binary_length(digits)).as_py() or 0) > 1


def _narrow(table: Table, column: Column, cells: Cells, floats: Cells) -> Cells:
    """Integers if every cell is written as one, or else the floats."""
    if column.kind == "float":
        return floats
    integers = pc.ascii_is_decimal(pc.ascii_ltrim(cells, "+-"))
    if column.kind == "int":
        table.reject(column, pc.invert(integers), "is not an integer, as the header declares.")
    elif not pc.all(integers).as_py():
        return floats
    try:
        return pc.ascii_ltrim(cells, "+").cast(pa.int64())
    except pa.ArrowInvalid:
        # Beyond 64 bits these are identifiers, whose last digits a float would lose.
        return cells


def _stray_cell(table: Table, column: Column, row: int, decimal: str) -> InputError:
    cell = column.cells[row].as_py()
    if re.match(NUMBER, cell):
        problem = f"is not a number with the decimal mark {decimal!r} (see --decimal)"
    else:
        problem = "is not a number"
    return table.error(column, row, f"{cell!r} {problem}. {_remedy(column)}")


def _remedy(column: Column) -> str:
    return f"Correct or empty the cell, or head the column '{column.name}:string' to keep text."


def without(cells: Cells, marks: Cells) -> Cells:
    marked = pc.is_in(cells, marks)
    return pc.if_else(marked, None, cells) if marked.true_count else cells
