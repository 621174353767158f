"""The arguments and options of the commands that read files."""

from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._errors import InputError

_PANEL = "Reading files"

NodesFile = Annotated[
    Path,
    typer.Argument(metavar="NODES", help="CSV or Parquet: each node's key, then its properties."),
]
EdgesFile = Annotated[
    Path | None,
    typer.Argument(metavar="EDGES", help="CSV or Parquet: two keys, then the edge's properties."),
]
ListOption = Annotated[
    list[str] | None,
    typer.Option(
        "--list",
        metavar="NAME=GLOB",
        help="Gather columns into one list property, as in 'speed=t*'. May be repeated.",
        rich_help_panel=_PANEL,
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The code page of files that are not Unicode, such as cp1252.",
        rich_help_panel=_PANEL,
    ),
]
DecimalOption = Annotated[
    str | None,
    typer.Option(
        "--decimal",
        metavar="MARK",
        help="The decimal mark, '.' or ',', where the numbers leave it open.",
        rich_help_panel=_PANEL,
    ),
]
KeepCaseOption = Annotated[
    bool,
    typer.Option(
        "--keep-case",
        help="Keep a header in capitals as it is, rather than in lower case.",
        rich_help_panel=_PANEL,
    ),
]


def parse_lists(options: list[str] | None) -> dict[str, str]:
    """Turn each `--list NAME=GLOB` into a name and its pattern."""
    lists: dict[str, str] = {}
    for option in options or []:
        name, _, pattern = (part.strip() for part in option.partition("="))
        if not name or not pattern:
            raise InputError(f"--list takes NAME=GLOB, such as 'speed=t*', not {option!r}.")
        if name in lists:
            raise InputError(f"--list names {name!r} twice.")
        lists[name] = pattern
    return lists
