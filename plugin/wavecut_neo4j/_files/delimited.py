"""Delimited text to columns of trimmed cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from wavecut_neo4j._files.edge_lists import count_preamble_lines, refuse_neighbour_lists
from wavecut_neo4j._files.layout import Row, count_title_rows, find_separator, is_header
from wavecut_neo4j._files.quoting import double_escaped_quotes, unwrap_strings
from wavecut_neo4j._files.table import Cells, Column, Table
from wavecut_neo4j._messages.errors import InputError

_SAMPLE_ROWS = 40
_BLOCK_BYTES = 16 << 20
_CHUNK_CELLS = 100_000
# Excel's hint at the separator, comments, and the fence around text copied from Markdown.
_PREFACE = re.compile(
    r"(?:(?:sep=(?P<separator>.)|#[ #\t].*|#|%[ %\t].*|%[^,;|\n]*|```.*|[ \t]*)\n)*"
)
_CLOSING_FENCE = "\n```"


class Record(NamedTuple):
    line: int
    cells: Row


@dataclass(frozen=True)
class Text:
    """A file's text from `first_line` on."""

    origin: str
    data: bytes
    separator: str
    first_line: int

    def records(self, strict: bool = False) -> Iterator[Record]:
        """The rows that are not blank, with their line numbers. Slow, but any width is read."""
        lines = io.TextIOWrapper(io.BytesIO(self.data), encoding="utf-8")
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)
        line = self.first_line
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    yield Record(line, cells)
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{self.origin}, line {line}: a quote is not closed where it should be ({error})."
            ) from None

    def head(self) -> list[Record]:
        return list(islice(self.records(), _SAMPLE_ROWS))

    def from_line(self, line: int) -> "Text":
        *_, rest = (self.data + b"\n").split(b"\n", line - self.first_line)
        return replace(self, data=rest, first_line=line)


def read_delimited(
    content: str,
    origin: str,
    default_names: Sequence[str],
    is_key: Callable[[str], bool],
    notes: list[str],
) -> Table:
    """Find the table in a text. `is_key` tells an edge between named nodes from a header."""
    # The default limit of 128 kB would refuse a cell that holds a polygon.
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    content = tidy_ends(content)
    refuse_neighbour_lists(content, origin)
    text = find_text(content, origin, count_preamble_lines(content, origin))
    head = text.head()
    if not head:
        raise InputError(f"{origin} is empty.")
    if titles := count_title_rows([record.cells for record in head], is_key):
        notes.append(f"{origin}: skipped the text above line {head[titles].line}.")
    first, *below = head[titles:]

    if is_header(first.cells, [record.cells for record in below], is_key):
        names = first.cells
        if below and _lacks_heading_of_row_names(text, names, below):
            names = ["", *names]
        body = text.from_line(below[0].line) if below else replace(text, data=b"")
    else:
        width = max(len(record.cells) for record in head[titles:])
        # KONECT's edge lists start with % comments, and may have a time after the weight.
        has_time = content.startswith("%") and any(first.cells[len(default_names) :])
        names = list(default_names)
        if has_time:
            names.append("time")
        names = names[:width]
        if any(first.cells[len(names) :]):
            raise InputError(
                f"{origin}, line {first.line}: this looks like data. A file with more than "
                f"{len(names)} columns needs a header that names them."
            )
        notes.append(f"{origin} has no header, so its columns are called {', '.join(names)}.")
        body = text.from_line(first.line)

    table = split(body, names)
    # A separator at the end of each line makes a column with no name and no cells.
    used = [
        column
        for column in table.columns
        if column.name or pc.any(pc.not_equal(column.cells, "")).as_py()
    ]
    return replace(table, columns=used)


def split(body: Text, names: Row) -> Table:
    """Split the rows below a header into columns with these names."""
    by_column = _split_fast(body, len(names)) or _split_carefully(body, names)
    columns = (Column(name, "unknown", cells) for name, cells in zip(names, by_column, strict=True))

    def place(row: int) -> str:
        return f"line {next(islice(body.records(), row, None)).line}"

    return Table(body.origin, list(map(unwrap_strings, columns)), place, body.separator)


def _lacks_heading_of_row_names(text: Text, names: Row, below: list[Record]) -> bool:
    """R's `write.table` starts each row with its number in quotes, under no heading."""
    return f'\n"1"{text.separator}'.encode() in text.data[:_BLOCK_BYTES] and all(
        len(row) == len(names) + 1 and row[0] == str(number)
        for number, (_, row) in enumerate(below, start=1)
    )


def tidy_ends(content: str) -> str:
    """The text with one kind of line end, and without the NULs that pad fixed-width exports."""
    return content.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")


def find_text(content: str, origin: str, skipped: int = 0) -> Text:
    """The text after `skipped` lines and any comments, with the separator that it uses."""
    *_, content = double_escaped_quotes(content).split("\n", skipped)
    preface = _PREFACE.match(content)
    assert preface is not None
    data = content[preface.end() :].rstrip("\n").removesuffix(_CLOSING_FENCE).encode()
    text = Text(origin, data, ",", first_line=skipped + preface[0].count("\n") + 1)

    def sample(separator: str) -> list[Row]:
        return [record.cells for record in replace(text, separator=separator).head()]

    return replace(text, separator=preface["separator"] or find_separator(sample))


def _split_fast(text: Text, width: int) -> list[Cells] | None:
    """Split with Arrow. Return None if Arrow would refuse or misread the text."""
    quotes = text.data.count(b'"')
    if quotes % 2 or (quotes and f'{text.separator} "'.encode() in text.data):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.data),
            pyarrow.csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(delimiter=text.separator, newlines_in_values=quotes > 0),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [pc.utf8_trim_whitespace(column.combine_chunks()) for column in table.columns]
    if not pc.any(pc.equal(columns[0], "")).as_py():
        return columns
    filled = reduce(pc.or_, (pc.not_equal(column, "") for column in columns))
    return [column.filter(filled) for column in columns]


def _split_carefully(text: Text, names: Row) -> list[Cells]:
    """Split row by row, and name the line that does not fit."""
    width = len(names)
    needed = max(position for position, name in enumerate(names, start=1) if name)
    cells: Row = []
    chunks = []
    for line, row in text.records(strict=text.data.count(b'"') % 2 == 1):
        if len(row) < needed or any(row[width:]):
            raise InputError(
                f"{text.origin}, line {line}: expected {needed} cells but found {len(row)}. "
                f"Give every row all its cells, and quote those that hold {text.separator!r}."
            )
        cells += row[:width] + [""] * (width - len(row))
        if len(cells) >= _CHUNK_CELLS:  # Python's strings take far more memory than Arrow's.
            chunks.append(pa.array(cells, pa.string()))
            cells = []
    flat = pa.concat_arrays([*chunks, pa.array(cells, pa.string())])
    return [flat.take(np.arange(position, len(flat), width)) for position in range(width)]
