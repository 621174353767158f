"""`wavecut export`: the nodes with their regions, in a file."""

from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._cli.options import Name, Server, parse_position, with_server
from wavecut_neo4j._cli.output import printable


@with_server
def export(
    server: Server,
    name: Name,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv, .geojson or .gpkg file.")],
    position: Annotated[
        str | None,
        typer.Option(help="Two properties, as in lon,lat, or a point. [default: whichever fits]"),
    ] = None,
    dissolve: Annotated[
        bool, typer.Option("--dissolve", help="Write one outline for each region.")
    ] = False,
) -> None:
    """Write each node with its region, its values and its place, as CSV, GeoJSON or GeoPackage.

    Example: wavecut export jobs -o jobs.geojson
    """
    with server.connect() as client:
        client.model(name).export(output, position=parse_position(position), dissolve=dissolve)
    print(printable(str(output)))
