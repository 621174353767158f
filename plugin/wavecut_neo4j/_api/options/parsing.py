"""Flags whose text must be converted before it is a keyword's value."""

import re

from wavecut_neo4j._messages.errors import InputError


def parse_lists(assignments: list[str]) -> dict[str, str]:
    """Turn each `--list NAME=GLOB` into a name and its pattern."""
    lists: dict[str, str] = {}
    for assignment in assignments:
        name, _, pattern = (part.strip() for part in assignment.partition("="))
        if not name or not pattern:
            raise InputError(f"--list takes NAME=GLOB, such as 'speed=t*', not {assignment!r}.")
        if name in lists:
            raise InputError(f"--list names {name!r} twice.")
        lists[name] = pattern
    return lists


def parse_position(text: str) -> str | tuple[str, str]:
    """Read `--position`: one name, or two with a comma."""
    x, comma, y = text.partition(",")
    return (x.strip(), y.strip()) if comma else text


def parse_index(text: str) -> int | str:
    """Read `--index`: a whole number is a position in a list, and anything else is a time."""
    return int(text) if re.fullmatch(r"-?\d+", text) else text
