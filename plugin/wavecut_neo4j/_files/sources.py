"""Open a path or a data frame. A file's format is told by its content, not by its name."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from wavecut_neo4j._files.apoc import split_export
from wavecut_neo4j._files.delimited import read_delimited
from wavecut_neo4j._files.encoding import decode
from wavecut_neo4j._files.frames import read_frame
from wavecut_neo4j._files.header import name_columns
from wavecut_neo4j._files.table import Table
from wavecut_neo4j._files.unpack import read_bytes, read_parquet

Source = str | os.PathLike[str] | pd.DataFrame

_PARQUET = b"PAR1"


@dataclass(frozen=True)
class Reader:
    """Reads sources with the same options, and collects what the user should know of them."""

    encoding: str | None
    keep_case: bool
    notes: list[str] = field(default_factory=list)
    frame_name: str | None = None
    """The file that a data frame of nodes was read from."""

    def read_nodes(self, source: Source) -> tuple[Table, Table | None]:
        """The nodes, and the edges too if the source holds both."""
        table = self._read(source, "node", ["id", "value"], lambda _: False)
        if parts := split_export(table, self.notes):
            return self._named(parts[0]), self._named(parts[1])
        return self._named(table), None

    def read_edges(self, source: Source, is_key: Callable[[str], bool]) -> Table:
        """The edges. `is_key` tells a first edge between named nodes from a header."""
        table = self._read(source, "edge", ["source", "target", "weight"], is_key)
        parts = split_export(table, self.notes)
        return self._named(parts[1] if parts else table)

    def _named(self, table: Table) -> Table:
        return name_columns(table, self.keep_case, self.notes)

    def _read(
        self, source: Source, what: str, default_names: Sequence[str], is_key: Callable[[str], bool]
    ) -> Table:
        if isinstance(source, pd.DataFrame):
            name = self.frame_name if what == "node" else None
            return read_frame(source, name or f"the {what} table")
        origin = os.fspath(source)
        data = read_bytes(origin)
        if data.startswith(_PARQUET):
            return read_frame(read_parquet(data, origin), origin)
        text = decode(data, self.encoding, origin)
        del data  # The bytes would add to the peak of memory.
        return read_delimited(text, origin, default_names, is_key, self.notes)
