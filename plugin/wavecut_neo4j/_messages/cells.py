"""Writing values as JSON and as CSV, such that a spreadsheet never runs text as a formula."""

import json
import math
import re
from typing import Any

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def strict_json(document: object) -> str:
    """JSON in which NaN is null."""
    return json.dumps(without_nan(document), ensure_ascii=False, default=str)


def without_nan(value: Any) -> Any:
    """A copy with None in place of NaN and infinity, which JSON cannot hold."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, dict):
        return {name: without_nan(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    return value


def csv_cell(value: object) -> object:
    """A value for a CSV writer."""
    if isinstance(value, str):
        # The apostrophe is how spreadsheets mark text that would otherwise run as a formula.
        return f"'{value}" if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value
    if isinstance(value, list | tuple | dict):
        return strict_json(value)
    return None if isinstance(value, float) and math.isnan(value) else value
