"""A file's bytes, unpacked, unless reading them would take more memory than is free."""

import gzip
import io
import zlib
from collections.abc import Generator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._values.free_memory import MEMORY_VARIABLE, available_memory

# Bytes of memory that reading needs for each unpacked byte. docs/files.md has the measurements.
_MEMORY_PER_BYTE = 25
_CHUNK_BYTES = 1 << 20
_BATCH_ROWS = 4096
_BYTES_PER_VALUE = 8
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_bytes(origin: str) -> bytes:
    """A plain or gzipped file's content.

    Its size is checked while it is read, since the size that gzip records wraps around at 4 GB.
    """
    content = io.BytesIO()
    free = available_memory()
    for block in read_blocks(origin, _CHUNK_BYTES):
        content.write(block)
        _check_size(max(content.tell(), Path(origin).expanduser().stat().st_size), free, origin)
    return content.getvalue()


def read_blocks(origin: str, size: int) -> Generator[bytes, None, None]:
    """A plain or gzipped file's content, a block at a time."""
    try:
        with Path(origin).expanduser().open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
            if stream.peek(4).startswith(_WORKBOOKS):
                raise InputError(f"{origin} is a workbook or a zip archive. Save its table as CSV.")
            while block := stream.read(size):
                yield block
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {origin}: {reason}.") from None


def read_parquet(data: bytes, origin: str) -> pd.DataFrame:
    try:
        _check_parquet_size(pyarrow.parquet.ParquetFile(pa.BufferReader(data)), origin)
        return pd.read_parquet(io.BytesIO(data), dtype_backend="pyarrow")
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"Cannot read {origin} as Parquet: {error}") from None


def _check_parquet_size(file: pyarrow.parquet.ParquetFile, origin: str) -> None:
    free = available_memory()
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    stated = (
        max(chunk.total_uncompressed_size, _BYTES_PER_VALUE * chunk.num_values) for chunk in chunks
    )
    _check_size(sum(stated), free, origin)

    # A repeated text is stored once, so only unpacking shows the size of its column.
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    if not texts:
        return
    size = 0
    for batch in file.iter_batches(_BATCH_ROWS, columns=sorted(texts)):
        size += batch.nbytes
        _check_size(size, free, origin)


def check_size(size: int, origin: str) -> None:
    """Refuse a file of this unpacked size if it is too large. For files that a library reads."""
    _check_size(size, available_memory(), origin)


def _check_size(size: int, free: float, origin: str) -> None:
    if size * _MEMORY_PER_BYTE > free:
        raise InputError(
            f"{origin} holds more than {free / _MEMORY_PER_BYTE / 1e6:,.1f} MB unpacked, the most "
            f"that can be read in the {free / 1e9:.3g} GB of free memory. Split the file, drop "
            f"columns, or set {MEMORY_VARIABLE} to the gigabytes that may be used."
        )
