"""`wavecut series` and `events`: a model's values by time, and what stands out in them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from wavecut_neo4j._cli.options import From, Json, Last, Name, Server, To, with_server
from wavecut_neo4j._cli.output import print_json, print_rows, printable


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


@with_server
def events(
    server: Server,
    name: Name,
    start: From = None,
    stop: To = None,
    last: Last = None,
    cycle: Annotated[
        str | None, typer.Option(help="The usual cycle, as in 1d, or 1 for none. [default: found]")
    ] = None,
    limit: Annotated[int, typer.Option(help="At most so many events, and as many suspects.")] = 10,
    source: Annotated[
        str | None, typer.Option("--property", help="Needed if the model has several.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print them, but write nothing.")
    ] = False,
    json: Json = False,
) -> None:
    """Find events and faulty sensors in a window, and write them as nodes.

    They replace those that began in that window.

    Example: wavecut events pm25 --last 30d --cycle 1d
    """
    with server.connect() as client:
        table = client.events(
            name,
            start=start,
            stop=stop,
            last=last,
            cycle=cycle,
            limit=limit,
            property=source,
            dry_run=dry_run,
        )
    if json:
        print_json(table.reset_index().to_dict("records"))
    else:
        print_findings(table)


def print_findings(table: Any) -> None:
    """Print what `Client.events` gives."""
    if table.empty:
        print("Nothing stands out.")
        return
    rows = [
        (
            number,
            f"suspect, {fault}" if fault else kind,
            *(str(own).removesuffix("+00:00") for own in ends),
            size,
            round(score, 1),
            ", ".join(map(str, nodes[:3])) + ", ..." * (size > 3),
        )
        for number, kind, fault, *ends, size, score, nodes in table.itertuples()
    ]
    print_rows(["number", "kind", "from", "to", "size", "score", "nodes"], rows, "table")
