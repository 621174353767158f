"""Where the table is in a text file: its separator, and whether a title and a header come first."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import zip_longest

from wavecut_neo4j._files.header import is_declaration
from wavecut_neo4j._files.numbers import MISSING, NUMBER

Row = list[str]

# In order of preference: a file of "1;2,5" has decimal commas.
_SEPARATORS = "\t;,|"
_USUAL_FIRST_NAMES = {"id", "key", "node", "name", "source", "from"}
_NUMBER = re.compile(NUMBER)
_YEAR = re.compile(r"(19|20)\d\d")


def find_separator(sample: Callable[[str], list[Row]]) -> str:
    """The separator that gives the most rows of one width. `sample` splits the first rows."""

    def agreement(separator: str) -> float:
        rows = sample(separator)
        if separator == " ":  # A space at the end of a line is not one more column.
            rows = [row if row[-1] else row[:-1] for row in rows]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values()) / len(rows) if widths else 0

    best = max(_SEPARATORS, key=agreement)
    if agreement(best) > 1 / 3:
        return best
    # Names hold spaces too, so spaces count only if they split every row alike.
    return " " if agreement(" ") == 1 else ","


def count_title_rows(rows: Sequence[Row], is_key: Callable[[str], bool]) -> int:
    """How many rows, such as titles and group names, stand above the table."""
    # The first heading is empty above a data frame's index.
    needed = {position for row in rows for position, cell in enumerate(row) if cell} - {0}
    for start, row in enumerate(rows):
        if all(position < len(row) and row[position] for position in needed):
            if is_header(row, rows[start + 1 :], is_key):
                return start
            break
    # With no full header, only a lone cell is surely a title.
    titles = (len(row) == 1 or (len(needed) > 1 and not any(row[1:])) for row in rows)
    return next((start for start, is_title in enumerate(titles) if not is_title), 0)


def is_header(row: Row, below: Sequence[Row], is_key: Callable[[str], bool]) -> bool:
    """Whether a row holds the names of the columns below it, rather than data."""
    if row[0].casefold() in _USUAL_FIRST_NAMES or any(map(is_declaration, row)):
        return True
    if _NUMBER.match(row[0]) or any(_NUMBER.match(cell) and not cell.isdigit() for cell in row):
        return False
    columns = zip_longest(*below, fillvalue="")
    if any(_names_numbers(cell, column) for cell, column in zip(row, columns, strict=False)):
        return True
    if any(map(is_key, row[:2])):
        return False
    return not row[0] or not (any(map(_NUMBER.match, row)) or _has_only_gaps(row[1:]))


def _names_numbers(cell: str, column: Sequence[str]) -> bool:
    """Whether a cell is a word above numbers, or a year above numbers that are not years."""
    present = [text for text in column if text not in MISSING]
    if cell in MISSING or 2 * sum(bool(_NUMBER.match(text)) for text in present) <= len(present):
        return False
    if _YEAR.fullmatch(cell):
        return not all(text.isdigit() and 1000 <= int(text) < 3000 for text in present)
    return not _NUMBER.match(cell)


def _has_only_gaps(cells: Row) -> bool:
    return bool(cells) and all(cell in MISSING for cell in cells)
