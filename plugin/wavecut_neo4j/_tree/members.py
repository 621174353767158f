"""A build's members as a table in memory. `pages.py` stores it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from wavecut_neo4j._definition.aliases import Properties, PropertyValue
from wavecut_neo4j._graph.keys import can_be_key
from wavecut_neo4j._values.arrays import Flags, Ids
from wavecut_neo4j._values.key_order import Key, KeyOrder, key_array


@dataclass(frozen=True)
class MemberTable:
    """A row for each member: its key, its leaf, and whatever else the product records of it."""

    keys: NDArray[Key]
    leaves: Ids
    """-1 for a key that was asked for, and is no member's."""
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Flags, integers of at least 0, or any objects. False, 0 and None stand for nothing."""

    @classmethod
    def of(cls, keys: Sequence[Key], leaves: Sequence[int], carried: Sequence[Properties]) -> Self:
        """From what each member carries, by name."""
        names = dict.fromkeys(name for entries in carried for name in entries)
        columns = {name: as_column([entries.get(name) for entries in carried]) for name in names}
        return cls(key_array(keys), np.array(leaves, np.int64), columns)

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        if not tables:
            return cls.of([], [], [])
        types = {name: column.dtype for table in tables for name, column in table.columns.items()}
        return cls(
            np.concatenate([table.keys for table in tables]),
            np.concatenate([table.leaves for table in tables]),
            {
                name: np.concatenate([table.column(name, dtype) for table in tables])
                for name, dtype in types.items()
            },
        )

    def __len__(self) -> int:
        return len(self.keys)

    def column(self, name: str, dtype: DTypeLike) -> NDArray[Any]:
        """A column in which no member has anything is not stored."""
        return self.columns[name] if name in self.columns else _nothing(len(self), dtype)

    def carried(self, row: int) -> Properties:
        entries = {name: column.item(row) for name, column in self.columns.items()}
        return {name: entry for name, entry in entries.items() if is_something(entry)}

    def take(self, rows: Ids | Flags | slice) -> "MemberTable":
        columns = {name: column[rows] for name, column in self.columns.items()}
        return MemberTable(self.keys[rows], self.leaves[rows], columns)

    def sorted(self) -> "MemberTable":
        return self.take(KeyOrder.of(self.keys).rows)

    def rows_of(self, keys: Sequence[Key] | NDArray[Key]) -> Ids:
        """Each key's row, or -1."""
        wanted = key_array(keys)
        if wanted.dtype == self.keys.dtype == np.int64:
            return np.asarray(pd.Index(self.keys).get_indexer(pd.Index(wanted)))
        rows = {key: row for row, key in enumerate(self.keys.tolist())}
        found = (rows.get(key, -1) if can_be_key(key) else -1 for key in wanted.tolist())
        return np.fromiter(found, np.int64, len(wanted))

    def of_keys(self, keys: Sequence[Key] | NDArray[Key]) -> "MemberTable":
        """A row for each of these keys, members' or not."""
        outsider = MemberTable(np.zeros(1, self.keys.dtype), np.array([-1]))
        aligned = self.join([self, outsider]).take(self.rows_of(keys))
        return replace(aligned, keys=key_array(keys))


def is_something(entry: object) -> bool:
    return entry is not None and not (isinstance(entry, int) and entry == 0)


def as_column(entries: Sequence[PropertyValue]) -> NDArray[Any]:
    types = set(map(type, entries)) - {type(None)}
    if types in ({bool}, {int}):
        return np.array([entry or 0 for entry in entries], types.pop())
    return np.fromiter(entries, object, len(entries))


def _nothing(rows: int, dtype: DTypeLike) -> NDArray[Any]:
    return np.full(rows, None) if dtype == np.dtype(object) else np.zeros(rows, dtype)
