"""Summaries for notebooks."""

from collections.abc import Iterable
from html import escape


def summary_table(title: str, fields: Iterable[tuple[str, str]]) -> str:
    """A two-column table, with the user's text escaped for HTML."""
    cell = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(text)}</td></tr>"
        for name, text in fields
    )
    return f"<table><caption {cell}><b>{escape(title)}</b></caption>{rows}</table>"
