"""A logger's value columns as floats, with NaN for whatever stands for a gap."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._files.numbers import (
    MISSING,
    NUMBER_WITH,
    find_decimal_mark,
    matches,
    parse_floats,
    plain_numbers,
    reject_doubtful_numbers,
)
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._files.values import as_floats, without
from wavecut_neo4j._values.arrays import Floats
from wavecut_neo4j._values.fill_values import LARGEST, masked

_LARGEST_EXACT_INTEGER = 2**53


class ValueReader:
    """Reads the chunks of one table, all with the decimal mark that its first numbers show."""

    def __init__(self, definition: Definition, decimal: str | None):
        self._codes = definition.missing
        self._decimal = decimal
        self._gaps = pa.array([*MISSING, *definition.missing_texts])

    def read(self, table: Table, columns: Sequence[Column]) -> Floats:
        """The values of these columns, with the shape `(columns, rows)`."""
        values = np.empty((len(columns), len(columns[0].cells)))
        texts = {}
        for place, column in enumerate(columns):
            cells = column.cells
            kind = column.cells.type
            if pa.types.is_integer(kind):
                is_inexact = pc.greater(
                    pc.abs(cells.cast(pa.float64(), safe=False)), _LARGEST_EXACT_INTEGER - 1
                )
                table.reject(column, is_inexact, "is too large for a float to hold exactly.")
            if pa.types.is_nested(kind):
                raise table.error(column, 0, "a list cannot be a value. Give each its own row.")
            if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind):
                values[place] = as_floats(cells)
            else:
                cells = without(cells.cast(pa.string()), self._gaps)
                texts[place] = Column(column.name, "unknown", cells)
        if texts:
            values[list(texts)] = self._parse(table, list(texts.values()))
        values = masked(values, self._codes)
        if (is_beyond := np.abs(values) > LARGEST).any():
            place = int(is_beyond.any(axis=1).argmax())
            table.reject(
                columns[place], pa.array(is_beyond[place]), "is too large. Empty the cell."
            )
        return values

    def _parse(self, table: Table, columns: list[Column]) -> Floats:
        # In one array, each pattern is compiled once however many columns there are.
        cells = pa.concat_arrays([column.cells for column in columns])
        is_plain = self._decimal == "." or (not self._decimal and table.separator != ";")
        if not is_plain or (floats := parse_floats(cells)) is None:
            floats = self._parse_carefully(table, columns, cells)
        return as_floats(floats).reshape(len(columns), -1)

    def _parse_carefully(self, table: Table, columns: list[Column], cells: Cells) -> Cells:
        if not self._decimal and matches(cells, "[.,]").true_count:
            self._decimal = find_decimal_mark(table, columns)
            if not self._decimal:
                for column in columns:
                    reject_doubtful_numbers(table, column)
        decimal = self._decimal or "."
        for word, digit in (("true", "1"), ("false", "0")):
            cells = pc.if_else(pc.equal(pc.ascii_lower(cells), word), digit, cells)
        if (stray := pc.index(matches(cells, NUMBER_WITH[decimal]), False).as_py()) >= 0:
            place, row = divmod(stray, len(columns[0].cells))
            raise table.error(
                columns[place],
                row,
                f"{cells[stray].as_py()!r} is not a number with the decimal mark {decimal!r}. "
                "Correct it, or if it stands for a gap, name it with --missing.",
            )
        return plain_numbers(cells, decimal).cast(pa.float64())
