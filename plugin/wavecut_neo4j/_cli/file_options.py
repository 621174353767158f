"""The arguments and options of the commands that read files."""

from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._messages.errors import InputError

_PANEL = "Reading files"

NodesFile = Annotated[
    Path,
    typer.Argument(
        metavar="NODES", help="CSV or Parquet: each node's key and properties. Or polygons."
    ),
]
EdgesFile = Annotated[
    Path | None,
    typer.Argument(metavar="EDGES", help="CSV or Parquet: each edge's two keys and properties."),
]
KeyOption = Annotated[
    str | None,
    typer.Option(
        "--key",
        metavar="COLUMN",
        help="The nodes' key. By default, the column that the edges name.",
        rich_help_panel=_PANEL,
    ),
]
SourceOption = Annotated[
    str | None,
    typer.Option(
        "--source",
        metavar="COLUMN",
        help="Where each edge starts. By default, found from the names and the data.",
        rich_help_panel=_PANEL,
    ),
]
TargetOption = Annotated[
    str | None,
    typer.Option(
        "--target",
        metavar="COLUMN",
        help="Where each edge ends. Give it together with --source.",
        rich_help_panel=_PANEL,
    ),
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
LayerOption = Annotated[
    str | None,
    typer.Option(
        "--layer",
        metavar="NAME",
        help="The layer of a GeoPackage or of zipped shapefiles.",
        rich_help_panel=_PANEL,
    ),
]
CornersOption = Annotated[
    bool,
    typer.Option(
        "--corners", help="Also link polygons that touch only at a point.", rich_help_panel=_PANEL
    ),
]
OverlapsOption = Annotated[
    bool,
    typer.Option(
        "--overlaps",
        help="Also link polygons that overlap, as roughly drawn ones do.",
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
