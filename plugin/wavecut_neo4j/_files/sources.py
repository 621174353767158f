"""Open a path or a data frame. A file's format is told by its content, not by its name."""

import gzip
import io
import os
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wavecut_neo4j._errors import InputError
from wavecut_neo4j._files.delimited import read_delimited
from wavecut_neo4j._files.encoding import decode
from wavecut_neo4j._files.frames import read_frame
from wavecut_neo4j._files.header import name_columns
from wavecut_neo4j._files.table import Table

Source = str | os.PathLike[str] | pd.DataFrame

_GZIP = b"\x1f\x8b"
_PARQUET = b"PAR1"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Reader:
    """Reads sources with the same options, and collects what the user should know of them."""

    encoding: str | None
    keep_case: bool
    notes: list[str] = field(default_factory=list)

    def read(
        self,
        source: Source,
        what: str,
        default_names: Sequence[str],
        is_key: Callable[[str], bool] = lambda _: False,
    ) -> Table:
        """A source's named columns. `default_names` serve a file that has no header."""
        if isinstance(source, pd.DataFrame):
            table = read_frame(source, f"the {what} table")
        else:
            origin = os.fspath(source)
            data = _read_bytes(origin)
            if data.startswith(_PARQUET):
                table = read_frame(_read_parquet(data, origin), origin)
            else:
                text = decode(data, self.encoding, origin)
                table = read_delimited(text, origin, default_names, is_key, self.notes)
        return name_columns(table, self.keep_case, self.notes)


def _read_bytes(path: str) -> bytes:
    try:
        data = Path(path).expanduser().read_bytes()
        if data.startswith(_GZIP):
            data = gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}.") from None
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook or a zip archive. Save its table as CSV.")
    return data


def _read_parquet(data: bytes, origin: str) -> pd.DataFrame:
    try:
        return pd.read_parquet(io.BytesIO(data), dtype_backend="pyarrow")
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"Cannot read {origin} as Parquet: {error}") from None
