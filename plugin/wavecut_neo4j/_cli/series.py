"""`wavecut series`: a model's values by time, as a file."""

from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._cli.options import From, Last, Name, Server, To, with_server
from wavecut_neo4j._cli.output import printable


@with_server
def series(
    server: Server,
    name: Name,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="CSV or Parquet. [default: CSV on standard output]"),
    ] = None,
    start: From = None,
    stop: To = None,
    last: Last = None,
    every: Annotated[
        str | None, typer.Option(help="Give the mean of each bucket of this length, as in 1d.")
    ] = None,
    node: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="A node; repeat for more. [default: all]"),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option("--property", help="Needed for a wide table, if there are several."),
    ] = None,
    long: Annotated[
        bool, typer.Option("--long", help="A row for each node and time, rather than each time.")
    ] = False,
    fill: Annotated[
        bool, typer.Option("--fill", help="Estimate the gaps from the neighbours.")
    ] = False,
) -> None:
    """Write a model's series with their times. It needs no jar, and `ingest` reads the result.

    Example: wavecut series pm25 --last 30d --every 1d -o daily.csv
    """
    with server.connect() as client:
        rows = client.model(name).write_series(
            output, node or None, start, stop, every, fill, last=last, property=source, long=long
        )
    if output:
        print(f"Wrote {rows:,} rows to {printable(str(output))}.")
