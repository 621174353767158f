"""A file's cells under their column names, and errors that point at one of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import pyarrow.compute as pc

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean

# An Arrow array. pyarrow ships no types.
Cells: TypeAlias = Any

Kind = Literal[
    "id", "start_id", "end_id", "int", "float", "boolean", "string", "list", "nested", "unknown"
]


@dataclass(frozen=True)
class Column:
    """One column's cells, and what its header or its file's schema says they are."""

    name: str
    kind: Kind
    cells: Cells
    id_space: str | None = None
    """The set of keys that its ids belong to: `Actor` in the heading `:START_ID(Actor)`."""
    unnamed: bool = False
    """Whether `name` was made up for a column that has none."""
    index: bool = False
    """Whether it is a data frame's unnamed index."""


@dataclass(frozen=True)
class Table:
    """The columns of one file or data frame."""

    origin: str
    columns: list[Column]
    place: Callable[[int], str]
    """Where the user finds a row, such as "line 12"."""
    separator: str | None = None

    def error(self, column: Column, row: int, problem: str) -> InputError:
        return InputError(f"{self.origin}, {self.place(row)}, column {column.name!r}: {problem}")

    def reject(self, column: Column, faulty: Cells, problem: str) -> None:
        """Raise for the first faulty cell, if there is one. `problem` follows its value."""
        if faulty.true_count:
            row = pc.index(faulty, True).as_py()
            raise self.error(column, row, f"{column.cells[row].as_py()!r} {problem}")


def find_column(name: str, known: Iterable[str], origin: str) -> str:
    """The column that a user means by `name`: the exact match, or else one in another case."""
    names = list(dict.fromkeys(known))
    if name in names:
        return name
    matches = [column for column in names if column.casefold() == name.strip().casefold()]
    if len(matches) != 1:
        raise InputError(f"There is no column {name!r} in {origin}. {did_you_mean(name, names)}")
    return matches[0]
