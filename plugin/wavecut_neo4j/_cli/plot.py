"""`wavecut plot`: pictures of a model."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from wavecut_neo4j._cli.options import Name, Server, parse_position, with_server
from wavecut_neo4j._cli.output import printable
from wavecut_neo4j._messages.errors import InputError


class Kind(StrEnum):
    map = "map"
    error = "error"
    tree = "tree"
    series = "series"
    page = "page"


_FLAGS = {
    Kind.map: ("position", "regions", "index", "crop", "colour"),
    Kind.error: (),
    Kind.tree: ("regions", "index"),
    Kind.series: ("key",),
    Kind.page: ("position", "index"),
}


@with_server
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
    position: Annotated[
        str | None,
        typer.Option(
            help="Two properties, as in lon,lat; one that holds a point; `regions` for the graph "
            "of regions; or `drawing` for the paper's. [default: whichever fits]"
        ),
    ] = None,
    regions: Annotated[int | None, typer.Option(help="Draw only so many regions.")] = None,
    index: Annotated[
        int | None, typer.Option(help="A position in a list. [default: the list's mean]")
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option(
            "--colour",
            "--color",
            help="Colour a map's regions by `mean`, or by `region` with their numbers.",
        ),
    ] = None,
    key: Annotated[str | None, typer.Option(help="The node whose series to draw.")] = None,
    source: Annotated[
        str | None, typer.Option("--property", help="Needed if the model has several.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="The values' unit, for the labels.")] = None,
    no_crop: Annotated[
        bool, typer.Option("--no-crop", help="Keep even the farthest nodes in the map's frame.")
    ] = False,
) -> None:
    """Draw a model: its map, its error against size, its tree, one node's series, or a page.

    Example: wavecut plot jobs map --position lon,lat --unit % -o jobs.svg
    """
    is_html = output is not None and output.suffix.lower() in (".html", ".htm")
    kind = kind or (Kind.page if is_html else Kind.map)
    given = {
        "position": parse_position(position),
        "regions": regions,
        "index": index,
        "key": key,
        "colour": colour,
    }
    options: dict[str, Any] = {flag: value for flag, value in given.items() if value is not None}
    options |= {"crop": False} if no_crop else {}
    for flag in options.keys() - _FLAGS[kind]:
        raise InputError(f"The {kind} has no use for --{flag.replace('crop', 'no-crop')}.")
    if kind == Kind.series and key is None:
        raise InputError("Say whose series to draw, with --key.")
    stem = re.sub(r"[^\w-]", "_", name)
    output = output or Path(f"{stem}.html" if kind == Kind.page else f"{stem}-{kind}.png")
    with server.connect() as client:
        draw = getattr(client.model(name), "write_page" if kind == Kind.page else f"plot_{kind}")
        draw(output, property=source, unit=unit, **options)
    print(printable(str(output)))
