"""`wavecut plot`: pictures of a model."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from wavecut_neo4j._cli.options import From, Last, Name, Server, To, parse_position, with_server
from wavecut_neo4j._cli.output import printable
from wavecut_neo4j._messages.errors import InputError


class Kind(StrEnum):
    map = "map"
    error = "error"
    tree = "tree"
    series = "series"
    heat = "heat"
    event = "event"
    page = "page"


_FLAGS = {
    Kind.map: ("position", "regions", "index", "crop", "colour"),
    Kind.error: (),
    Kind.tree: ("regions", "index"),
    Kind.series: ("key", "start", "stop", "last"),
    Kind.heat: ("start", "stop", "last"),
    Kind.event: ("number", "start", "stop", "last", "position"),
    Kind.page: ("position", "index"),
}
_SPELT = {"crop": "no-crop", "start": "from", "stop": "to"}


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
        str | None,
        typer.Option(
            "--index", "--at", help="A position in a list, or a time. [default: the mean]"
        ),
    ] = None,
    start: From = None,
    stop: To = None,
    last: Last = None,
    number: Annotated[
        int | None, typer.Option(help="The finding to draw, as `events` numbers them. [default: 1]")
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option(
            "--colour",
            "--color",
            help="Colour a map's regions by `mean`, or by `region` with their numbers.",
        ),
    ] = None,
    key: Annotated[
        list[str] | None, typer.Option(help="A node whose series to draw; repeat for more.")
    ] = None,
    source: Annotated[
        str | None, typer.Option("--property", help="Needed if the model has several.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="The values' unit, for the labels.")] = None,
    no_crop: Annotated[
        bool, typer.Option("--no-crop", help="Keep even the farthest nodes in the map's frame.")
    ] = False,
) -> None:
    """Draw a model: its map, error, tree, nodes' series, a heat map, an event, or a page.

    Example: wavecut plot jobs map --position lon,lat --unit % -o jobs.svg
    """
    is_html = output is not None and output.suffix.lower() in (".html", ".htm")
    kind = kind or (Kind.page if is_html else Kind.map)
    given = {
        "position": parse_position(position),
        "regions": regions,
        "index": int(index) if index and re.fullmatch(r"-?\d+", index) else index,
        "key": key or None,
        "start": start,
        "stop": stop,
        "last": last,
        "number": number,
        "colour": colour,
    }
    options: dict[str, Any] = {flag: value for flag, value in given.items() if value is not None}
    options |= {"crop": False} if no_crop else {}
    for flag in options.keys() - _FLAGS[kind]:
        raise InputError(f"The {kind} has no use for --{_SPELT.get(flag, flag)}.")
    if kind == Kind.series and not key:
        raise InputError("Say whose series to draw, with --key.")
    stem = re.sub(r"[^\w-]", "_", name)
    output = output or Path(f"{stem}.html" if kind == Kind.page else f"{stem}-{kind}.png")
    with server.connect() as client:
        draw = getattr(client.model(name), "write_page" if kind == Kind.page else f"plot_{kind}")
        draw(output, property=source, unit=unit, **options)
    print(printable(str(output)))
