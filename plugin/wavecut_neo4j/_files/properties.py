"""A table's columns, other than its keys, as properties."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._files.lists import count_bracketed, read_list
from wavecut_neo4j._files.numbers import find_decimal_mark, reject_doubtful_numbers
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._files.values import as_floats, is_numeric, read_values
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean


@dataclass
class Properties:
    """What was read from a table's columns, by name."""

    values: dict[str, Cells] = field(default_factory=dict)
    lists: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    inferred_lists: list[str] = field(default_factory=list)
    faults: dict[str, InputError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_properties(
    table: Table, others: list[Column], decimal: str | None, skip_faulty: bool
) -> Properties:
    """Read every column but `others`. With `skip_faulty`, faults are kept and not raised."""
    columns = [
        replace(column, kind="string") if column.kind in ("id", "start_id", "end_id") else column
        for column in table.columns
        if not column.index and not any(column is other for other in others)
    ]
    decimal = decimal or find_decimal_mark(table, columns)
    properties = Properties()
    for column in columns:
        try:
            if decimal is None:
                reject_doubtful_numbers(table, column)
            _read_column(table, column, decimal or ".", properties, skip_faulty)
        except InputError as fault:
            if not skip_faulty:
                raise
            properties.faults[column.name] = fault
    return properties


def _read_column(
    table: Table, column: Column, decimal: str, into: Properties, skip_faulty: bool
) -> None:
    name = column.name
    if column.kind == "nested":
        raise InputError(
            f"{table.origin}, column {name!r}: a property cannot hold lists of lists. "
            "Flatten them, split them into several columns, or drop the column."
        )
    lists, others = count_bracketed(column) if column.kind == "unknown" else (0, 0)
    if column.kind == "list":
        into.lists[name] = read_list(table, column, decimal)
    elif lists and not others:
        try:
            into.lists[name] = read_list(table, column, decimal)
            into.inferred_lists.append(name)
        except InputError as fault:
            if skip_faulty:
                raise
            _keep_as_text(table, column, into, f"{fault} The column is kept as text.")
    elif lists and not skip_faulty:
        note = f"{table.origin}: {name!r} mixes lists and single values, so it is kept as text."
        _keep_as_text(table, column, into, note)
    elif lists:
        into.values[name] = column.cells
    else:
        into.values[name] = read_values(table, column, decimal)


def _keep_as_text(table: Table, column: Column, into: Properties, note: str) -> None:
    into.values[column.name] = read_values(table, replace(column, kind="string"), ".")
    into.notes.append(note)


def gather_lists(
    table: Table, properties: Properties, patterns: Mapping[str, str], key: str
) -> None:
    """Replace the columns that each pattern matches by one list."""
    columns = dict(properties.values)
    gathered = {}
    names = [*columns, *properties.faults]
    for name, pattern in patterns.items():
        option = f"--list '{name}={pattern}'"
        members = [column for column in names if fnmatchcase(column.casefold(), pattern.casefold())]
        if not members:
            hint = did_you_mean(pattern, names)
            raise InputError(f"{option} matches no column of {table.origin}. {hint}")
        for member in members:
            if member in properties.faults:
                raise properties.faults[member]
            if not is_numeric(columns[member]):
                raise InputError(f"{option} matches {member!r}, which does not hold numbers.")
            properties.values.pop(member, None)
        gathered[name] = np.column_stack([as_floats(columns[member]) for member in members])
    if taken := gathered.keys() & {key, *properties.values, *properties.lists, *properties.faults}:
        raise InputError(f"--list {min(taken)!r} has the name of another column. Choose another.")
    properties.lists |= gathered
