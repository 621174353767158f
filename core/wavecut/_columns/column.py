"""A column as the choice of key and ends sees it: a name, and cells compared as text."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

from wavecut._columns import names

_SAMPLE_ROWS = 2000
_MOST_LISTED = 10

Cells: TypeAlias = Any
"""Anything with a length, slices and `tolist`, such as a NumPy or an Arrow array."""


class ColumnError(ValueError):
    """A named column does not exist, or the tables fit more than one choice."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, or one level of a data frame's index."""

    name: str
    cells: Cells
    role: Literal["key", "source", "target"] | None = None
    """The job that the table's format gives it, as a heading marked `:ID` does."""
    unnamed: bool = False
    """Whether `name` was made up for a column that has none."""
    index: bool = False
    """Whether it is a data frame's index."""

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column. Columns of one table give the same rows."""
        return _texts(self.cells[:: max(1, len(self.cells) // _SAMPLE_ROWS)])

    @cached_property
    def distinct(self) -> frozenset[str]:
        return frozenset(_texts(self.cells)) - {""}

    @cached_property
    def looks_unique(self) -> bool:
        return len(set(self.sample) - {""}) == len(self.sample)

    @property
    def is_unique(self) -> bool:
        return self.looks_unique and len(self.distinct) == len(self.cells)

    @property
    def holds_floats(self) -> bool:
        is_typed_so = any(isinstance(cell, float) for cell in self.cells[:1].tolist())
        return is_typed_so or any(_is_fraction(cell) for cell in self.sample)

    @property
    def holds_integers(self) -> bool:
        return all(cell.removeprefix("-").isdecimal() for cell in self.sample)

    @property
    def has_no_name(self) -> bool:
        return self.unnamed or names.is_blank(self.name)

    @property
    def counts_rows(self) -> bool:
        """Whether it runs 0, 1, 2, ... or 1, 2, 3, ..."""
        head = _texts(self.cells[:_SAMPLE_ROWS])
        return any(head == [str(first + row) for row in range(len(head))] for first in (0, 1))

    @property
    def is_row_numbers(self) -> bool:
        """Whether it numbers the rows, like the column that R and pandas add to a table."""
        if self.has_no_name:  # After filtering or sorting, the numbers need not be in order.
            return self.holds_integers
        return names.means_row_number(self.name) and self.counts_rows

    @property
    def is_named_as_key(self) -> bool:
        if self.is_row_numbers:
            return False
        if self.index or names.means_key(self.name):
            return True
        return names.ends_in_id(self.name) and self.looks_unique

    def share_in(self, key: "Column") -> float:
        """The share of the cells that are among the keys."""
        return sum(cell in key.distinct for cell in self.sample) / max(1, len(self.sample))


def find_column(columns: Sequence[Column], name: str, option: str) -> Column:
    """The column with this name, or else the only one that has it in another case."""
    matches = [column for column in columns if column.name == name]
    if not matches:
        folded = name.strip().casefold()
        matches = [column for column in columns if column.name.casefold() == folded]
    if len(matches) != 1:
        raise ColumnError(f"{option} names no single column {name!r}. Use {either(columns)}.")
    return matches[0]


def either(columns: Sequence[Column]) -> str:
    """The columns' names for a message, joined by "or"."""
    shown = " or ".join(repr(column.name) for column in columns[:_MOST_LISTED])
    return shown + (", ..." if len(columns) > _MOST_LISTED else "")


def _texts(cells: Cells) -> list[str]:
    return [_text(cell) for cell in cells.tolist()]


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    if isinstance(cell, float):
        if math.isnan(cell):
            return ""
        # pandas turns a column of integers into floats as soon as it has a gap.
        return str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell)


def _is_fraction(cell: str) -> bool:
    whole, point, rest = cell.lstrip("-").partition(".")
    return bool(point) and whole.isdecimal() and rest.isdecimal()
