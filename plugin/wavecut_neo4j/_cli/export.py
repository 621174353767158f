"""`wavecut export`: the nodes with their regions, in a file."""

from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._cli.arguments import Name
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.flags import with_options
from wavecut_neo4j._cli.output import printable


@with_server
@with_options("export")
def export(
    server: Server,
    name: Name,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv, .geojson or .gpkg file.")],
    options: Keywords,
) -> None:
    """Write each node with its region, its values and its place, as CSV, GeoJSON or GeoPackage.

    Example: wavecut export jobs -o jobs.geojson
    """
    with server.connect() as client:
        client.model(name).export(output, **options)
    print(printable(str(output)))
