"""`wavecut series`: a model's values by time."""

from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._cli.arguments import Name
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.flags import with_options
from wavecut_neo4j._cli.output import printable


@with_server
@with_options("write_series")
def series(
    server: Server,
    name: Name,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="CSV or Parquet. [default: CSV on standard output]"),
    ] = None,
    *,
    options: Keywords,
) -> None:
    """Write a model's series with their times. It needs no jar, and `ingest` reads the result.

    Example: wavecut series pm25 --last 30d --every 1d -o daily.csv
    """
    with server.connect() as client:
        rows = client.model(name).write_series(output, **options)
    if output:
        print(f"Wrote {rows:,} rows to {printable(str(output))}.")
