"""How numbers are written: decimal marks, thousands, and the signs for a missing value."""

import pyarrow as pa
import pyarrow.compute as pc

from wavecut_neo4j._files.table import Cells, Column, Table

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "null", "NULL", r"\N")

_MINUS = "\N{MINUS SIGN}"
_GROUPING_MARKS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_THOUSANDS = {".": f"[,{_GROUPING_MARKS}]", ",": f"[.{_GROUPING_MARKS}]"}


def _number_pattern(decimal: str) -> str:
    whole = f"(?:[0-9]+|[1-9][0-9]?[0-9]?(?:{_THOUSANDS[decimal]}[0-9]{{3}})+)"
    digits = f"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"^[-+{_MINUS}]?{digits}(?:[eE][-+]?[0-9]+)?$"


NUMBER_WITH = {decimal: _number_pattern(decimal) for decimal in ".,"}
NUMBER = "|".join(NUMBER_WITH.values())


def matches(cells: Cells, pattern: str) -> Cells:
    """Which cells match a regular expression. Null cells give null."""
    return pc.match_substring_regex(cells, pattern)


def count(mask: Cells) -> int:
    return int(mask.true_count)


def parse_floats(cells: Cells) -> Cells | None:
    """The cells as floats if all are plain numbers. Much faster than matching them."""
    try:
        # Arrow is slow to fail, so try the first cells alone, which rules out most text.
        cells[:100].cast(pa.float64())
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def plain_numbers(cells: Cells, decimal: str) -> Cells:
    """Rewrite numbers with a decimal point and no thousands, so that Arrow can parse them."""
    cells = pc.replace_substring_regex(cells, _THOUSANDS[decimal], "")
    return pc.replace_substring(pc.replace_substring(cells, decimal, "."), _MINUS, "-")


def find_decimal_mark(table: Table, columns: list[Column]) -> str | None:
    """The mark that most numbers call for, or None if they leave it open, as 1,234 does."""
    texts = [column for column in columns if _may_spell_numbers(column)]
    if not texts:
        return "."
    # In one array, each pattern is compiled once however many columns there are.
    cells = pa.concat_arrays([column.cells.cast(pa.large_string()) for column in texts])
    if not count(matches(cells, _doubtful_marks(table))):
        return "."

    points, commas = (count(matches(cells, NUMBER_WITH[decimal])) for decimal in ".,")
    if points != commas:
        return "." if points > commas else ","
    return None


def reject_doubtful_numbers(table: Table, column: Column) -> None:
    """Refuse a column whose values depend on a decimal mark that is not known."""
    if not _may_spell_numbers(column):
        return
    either = pc.and_(*(matches(column.cells, pattern) for pattern in NUMBER_WITH.values()))
    if 2 * count(either) >= count(pc.not_equal(column.cells, "")):
        table.reject(
            column,
            pc.and_(either, matches(column.cells, _doubtful_marks(table))),
            "could have decimals or thousands. Give the decimal mark: --decimal . or --decimal ,",
        )


def _may_spell_numbers(column: Column) -> bool:
    return column.kind != "string" and bool(pa.types.is_string(column.cells.type))


def _doubtful_marks(table: Table) -> str:
    # Spreadsheets separate with semicolons where the decimal mark is a comma.
    return "[.,]" if table.separator == ";" else ","
