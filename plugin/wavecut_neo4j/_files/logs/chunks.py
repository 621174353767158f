"""A logger's table in chunks of rows, so that memory does not grow with its length."""

import csv
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from wavecut_neo4j._files.delimited import Record, Text, find_text, split, tidy_ends
from wavecut_neo4j._files.encoding import decode_blocks
from wavecut_neo4j._files.logs.spellings import LIKE_A_TIME
from wavecut_neo4j._files.numbers import NUMBER
from wavecut_neo4j._files.quoting import double_escaped_quotes
from wavecut_neo4j._files.sources import Source
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._files.unpack import read_blocks
from wavecut_neo4j._messages.errors import InputError

CELLS_PER_CHUNK = 3_000_000
BYTES_PER_BLOCK = 16 << 20
_LONGEST_LINE = 1 << 28


def read_chunks(source: Source, encoding: str | None, notes: list[str]) -> Iterator[Table]:
    """Tables that all have the same columns. A file's format is told by its content."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return _of_frame(pd.DataFrame(source))
    origin = os.fspath(source)
    blocks = read_blocks(origin, BYTES_PER_BLOCK)
    if (first := next(blocks, b"")).startswith(b"PAR1"):
        return _of_parquet(origin)
    texts = decode_blocks(chain([first], blocks), encoding, origin)
    return _of_text(_whole_rows(texts, origin), origin, notes)


def _of_frame(frame: pd.DataFrame) -> Iterator[Table]:
    size = 1 + CELLS_PER_CHUNK // max(frame.shape[1], 1)
    for start in range(0, max(len(frame), 1), size):
        part = frame.iloc[start : start + size]
        levels = [(name, part.index.get_level_values(i)) for i, name in enumerate(part.index.names)]
        # An index of plain numbers only counts the rows.
        levels = [
            (name, level) for name, level in levels if name or level.inferred_type != "integer"
        ]
        levels = [(name or "", level) for name, level in levels if name not in part.columns]
        columns = [Column(str(name), "unknown", _cells(level)) for name, level in levels]
        columns += [Column(str(name), "unknown", _cells(series)) for name, series in part.items()]
        yield _numbered("the table", columns, start)


def _cells(column: "pd.Series[Any] | pd.Index[Any]") -> Cells:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = pd.PeriodIndex(column).to_timestamp()
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Mixed cells are judged as in a text file.
        cells = pa.array(pd.Series(column, dtype=object).map(str, na_action="ignore"), pa.string())
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _of_parquet(origin: str) -> Iterator[Table]:
    try:
        path = Path(origin).expanduser()
        start = 0
        schema = pyarrow.parquet.read_schema(path)
        row_numbers = [
            field.name
            for field in schema
            if field.name.startswith("__index") and pa.types.is_integer(field.type)
        ]
        texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
        with pyarrow.parquet.ParquetFile(
            path, read_dictionary=texts, buffer_size=1 << 16, pre_buffer=False
        ) as file:
            for batch in file.iter_batches(1 + CELLS_PER_CHUNK // max(len(schema), 1)):
                pairs = zip(batch.schema.names, batch.columns, strict=True)
                columns = [
                    Column(name, "unknown", cells)
                    for name, cells in pairs
                    if name not in row_numbers
                ]
                yield _numbered(origin, columns, start)
                start += len(batch)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"Cannot read {origin} as Parquet: {error}") from None


def _numbered(origin: str, columns: list[Column], start: int) -> Table:
    return Table(origin, columns, place=lambda row: f"row {start + row + 1}")


def _whole_rows(texts: Iterator[str], origin: str) -> Iterator[str]:
    """The text in blocks that end between two rows."""
    held = ""
    for text in filter(None, texts):
        end = held.rfind("\n") + 1 or held.rfind("\r", 0, -1) + 1
        if end and held.count('"', 0, end) % 2 == 0:
            yield tidy_ends(held[:end])
            held = held[end:]
        held += text
        if len(held) > _LONGEST_LINE:
            raise InputError(f"{origin} has a row without an end. Look for a quote left open.")
    yield tidy_ends(held)


def _of_text(blocks: Iterator[str], origin: str, notes: list[str]) -> Iterator[Table]:
    content = next(blocks)
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    text = find_text(content, origin)
    line = content.count("\n") + 1
    header, first = _find_header(text, notes)
    names = header.cells
    if first and len(first.cells) == len(names) + 1 and first.cells[-1]:
        names = ["", *names]  # R leaves out the heading of the row names.
    yield split(text.from_line(first.line) if first else replace(text, data=b""), names)
    for content in blocks:
        yield split(
            replace(text, data=double_escaped_quotes(content).encode(), first_line=line), names
        )
        line += content.count("\n")


def _find_header(text: Text, notes: list[str]) -> tuple[Record, Record | None]:
    """The header, and the first row of data. Titles stand above it, and units may stand below."""
    if not (head := text.head()):
        raise InputError(f"{text.origin} is empty.")
    width = Counter(len(row.cells) for row in head[len(head) // 2 :]).most_common(1)[0][0]
    last = head[-1].cells
    time_columns = [place for place, cell in enumerate(last) if LIKE_A_TIME.match(cell)]

    def has_time(row: Record) -> bool:
        is_full = len(row.cells) >= max(width, len(last)) - 1
        if not is_full or not time_columns or time_columns[0] >= len(row.cells):
            return False
        return bool(LIKE_A_TIME.match(row.cells[time_columns[0]]))

    def filled(row: Record) -> int:
        return min(sum(map(bool, row.cells[1:])), width - 1)

    # The header is the fullest row without a time, or the first of several that are as full.
    without_time = [place for place, row in enumerate(head) if not has_time(row)]
    if not without_time:
        raise InputError(
            f"{text.origin}, line {head[0].line}: this looks like data. "
            "Add a header that names the columns."
        )
    header = max(without_time, key=lambda place: (filled(head[place]), -place))
    below = head[header + 1 :]
    while (
        time_columns
        and below
        and not has_time(below[0])
        and not any(re.match(NUMBER, cell) for cell in below[0].cells)
    ):
        notes.append(f"{text.origin}: skipped line {below.pop(0).line}, which has no time.")
    if header:
        notes.append(f"{text.origin}: skipped the text above line {head[header].line}.")
    return head[header], below[0] if below else None
