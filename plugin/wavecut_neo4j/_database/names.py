"""Names in query text. Values travel as parameters; only names need quoting."""

from collections.abc import Sequence


def quote(name: str) -> str:
    """Quote a label, relationship type or property name.

    Neo4j decodes `\\uXXXX` before it parses, so a backslash is itself written that way:
    otherwise a name holding `\\u0060` would close the quotes.
    """
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def any_label(labels: str | Sequence[str]) -> str:
    """A label expression that matches a node with any of these labels."""
    return quote(labels) if isinstance(labels, str) else "|".join(map(quote, labels))


def literal(text: str) -> str:
    """Write text as a Cypher string, in a query meant for people to paste."""
    return "'" + text.replace("\\", "\\u005C\\u005C").replace("'", "\\'") + "'"
