"""`wavecut plot`: pictures of a model."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._api.options.table import PLOTS, options_of
from wavecut_neo4j._cli.arguments import Name
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.flags import with_options
from wavecut_neo4j._cli.output import printable
from wavecut_neo4j._messages.errors import InputError

_FLAGS = {keyword: option.flag for plot in PLOTS for keyword, option in options_of(plot).items()}


class Kind(StrEnum):
    map = "map"
    error = "error"
    tree = "tree"
    series = "series"
    heat = "heat"
    event = "event"
    page = "page"


@with_server
@with_options(*PLOTS)
def plot(
    server: Server,
    name: Name,
    kind: Annotated[
        Kind | None, typer.Argument(help="[default: map, or page for an .html file]")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="PNG, SVG, PDF or HTML. [default: NAME-KIND.png, or NAME.html]"
        ),
    ] = None,
    *,
    options: Keywords,
) -> None:
    """Draw a model: its map, error, tree, nodes' series, a heat map, an event, or a page.

    Example: wavecut plot jobs map --position lon,lat --unit % -o jobs.svg
    """
    is_html = output is not None and output.suffix.lower() in (".html", ".htm")
    kind = kind or (Kind.page if is_html else Kind.map)
    method = "write_page" if kind == Kind.page else f"plot_{kind}"
    if unused := [keyword for keyword in options if keyword not in options_of(method)]:
        raise InputError(f"The {kind} has no use for {_FLAGS[unused[0]]}.")
    if kind == Kind.series and "key" not in options:
        raise InputError("Say whose series to draw, with --key.")
    stem = re.sub(r"[^\w-]", "_", name)
    output = output or Path(f"{stem}.html" if kind == Kind.page else f"{stem}-{kind}.png")
    with server.connect() as client:
        draw = getattr(client.model(name), method)
        draw(output, **options)
    print(printable(str(output)))
