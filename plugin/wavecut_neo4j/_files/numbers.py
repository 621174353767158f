"""How numbers are written: decimal marks, thousands, and the signs for a missing value."""

import pyarrow as pa
import pyarrow.compute as pc

from wavecut_neo4j._files.table import Cells, Column, Table

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "null", "NULL", r"\N")

_MINUS = "\N{MINUS SIGN}"
_GAPS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_THOUSANDS = {".": f"[,{_GAPS}]", ",": f"[.{_GAPS}]"}


def _grammar(decimal: str) -> str:
    whole = f"(?:[0-9]+|[1-9][0-9]?[0-9]?(?:{_THOUSANDS[decimal]}[0-9]{{3}})+)"
    digits = f"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"^[-+{_MINUS}]?{digits}(?:[eE][-+]?[0-9]+)?$"


NUMBER_WITH = {decimal: _grammar(decimal) for decimal in ".,"}
NUMBER = "|".join(NUMBER_WITH.values())


def matches(cells: Cells, pattern: str) -> Cells:
    """Which cells match a regular expression. Null cells give null."""
    return pc.match_substring_regex(cells, pattern)


def count(mask: Cells) -> int:
    return pc.sum(mask).as_py() or 0


def plain_numbers(cells: Cells, decimal: str) -> Cells:
    """Rewrite numbers with a decimal point, no thousands and no plus, so that Arrow casts them."""
    unwanted = f"^[+]|{_THOUSANDS[decimal]}"
    if decimal == "." and not count(matches(cells, f"{unwanted}|{_MINUS}")):
        return cells
    cells = pc.replace_substring_regex(cells, unwanted, "")
    return pc.replace_substring(pc.replace_substring(cells, decimal, "."), _MINUS, "-")


def find_decimal_mark(table: Table, columns: list[Column]) -> str:
    """The mark that most numbers call for. Those like 1,234 fit both, and follow the others."""
    texts = [
        column
        for column in columns
        if column.kind != "string" and pa.types.is_string(column.cells.type)
    ]
    cells = pa.chunked_array([column.cells for column in texts], pa.string())
    # Spreadsheets separate with semicolons where the decimal mark is a comma.
    doubtful = "[.,]" if table.separator == ";" else ","
    if not count(matches(cells, doubtful)):
        return "."

    points, commas = (count(matches(cells, NUMBER_WITH[decimal])) for decimal in ".,")
    if points != commas:
        return "." if points > commas else ","
    for column in texts:
        either = pc.and_(*(matches(column.cells, pattern) for pattern in NUMBER_WITH.values()))
        if 2 * count(either) >= count(pc.not_equal(column.cells, "")):
            table.reject(
                column,
                pc.and_(either, matches(column.cells, doubtful)),
                "could have decimals or thousands. Give the decimal mark: "
                "--decimal . or --decimal ,",
            )
    return "."
