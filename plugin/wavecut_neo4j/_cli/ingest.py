"""`wavecut ingest` and `expire`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavecut_neo4j._api.describe import figure_fields
from wavecut_neo4j._cli import file_options as files
from wavecut_neo4j._cli.definition import SELECTING_AND_FITTING, STORING, with_definition
from wavecut_neo4j._cli.options import Json, Name, Server, Yes, confirm, with_server
from wavecut_neo4j._cli.output import print_fields, print_json

if TYPE_CHECKING:
    from wavecut_neo4j._reports.jobs import IngestReport


def _text(help: str, *names: str) -> Any:
    return Annotated[str | None, typer.Option(*names, help=help)]


_SHARED = (
    "relationships",
    "link",
    "near",
    "key",
    "where",
    "regions",
    "zone",
    "missing",
    "per_node",
)
_FLAGS = {
    "label": Annotated[
        list[str] | None, typer.Option(help="The label of the nodes. The first ingest needs it.")
    ],
    **{name: (SELECTING_AND_FITTING | STORING)[name] for name in _SHARED},
    "max_error": Annotated[
        list[str] | None,
        typer.Option(help="A bound on every value: 0.5, 1%, or speed=0.5. [default: 0, exact]"),
    ],
    "properties": Annotated[
        list[str] | None,
        typer.Option("--property", help="A column of values; repeat for more. [default: all]"),
    ],
    "every": _text("The time between steps, as in 5m or 1mo. [default: the rows' usual one]"),
    "start": _text("A time on the grid of steps. [default: the rows' own grid]"),
    "combine": _text("Of several readings in a step: mean, sum, min, max, first, last or nearest."),
    "node_column": _text("The column of the nodes' keys, in a long table."),
    "time_column": _text("The column of the times, or two as in date,time."),
    "time_format": _text("How times are written, as in '%d %b %Y %H.%M', if not recognised."),
    "date_order": _text("dmy or mdy, for dates such as 03/04/2024."),
    "doubled_hour": _text("first or second, for an hour that a clock change doubles."),
    "encoding": files.EncodingOption,
    "decimal": files.DecimalOption,
}
_HEADLINES = {
    "written": "Ingested into model {!r}.",
    "unchanged": "Model {!r} has all those values already.",
    "dry run": "Dry run of {!r}: nothing was written.",
}


@with_server
@with_definition(_FLAGS)
def ingest(
    server: Server,
    name: Name,
    tables: Annotated[
        list[Path], typer.Argument(metavar="FILES...", help="CSV or Parquet, long or wide.")
    ],
    definition: dict[str, Any],
    create: Annotated[
        bool, typer.Option("--create", help="Make a node for each key that none has.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(help="A Dask scheduler, whose workers code the segments.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Read, check and count, but write nothing.")
    ] = False,
    json: Json = False,
) -> None:
    """Put loggers' rows into the packed model NAME: new, late, repeated or corrected.

    The first ingest makes the model, which remembers the flags. It is safe to repeat.

    Example: wavecut ingest pm25 history.csv --label Station --key id
    """
    with server.connect() as client:
        report = client.ingest(
            name, tables, create=create, dry_run=dry_run, scheduler=scheduler, **definition
        )
    if json:
        print_json(asdict(report))
    else:
        print_ingest(report)


def print_ingest(report: "IngestReport") -> None:
    """Print what an ingest found and did."""
    print(_HEADLINES[report.outcome].format(report.name))
    definition = report.definition
    fields = [("found" * (not place), shape) for place, shape in enumerate(report.shapes)]
    if report.first:
        fields.append(("times", f"{report.first} to {report.last}, every {definition.every}"))
    fields.append(
        (
            "values",
            f"{report.new:,} new, {report.changed:,} changed, {report.unchanged:,} unchanged",
        )
    )
    fields += [("new nodes", f"{report.created_nodes:,}")] * bool(report.created_nodes)
    if report.figures:
        fields += [
            own
            for own in figure_fields(report.figures, definition)
            if own[0].startswith(("nodes", "edges", "guaranteed", "bytes"))
        ]
    print_fields(
        [*fields, ("seconds", ", ".join(f"{n} {s:.1f}" for n, s in report.seconds.items()))]
    )


@with_server
def expire(
    server: Server,
    name: Name,
    before: Annotated[str | None, typer.Option(help="Remove the steps before this time.")] = None,
    keep: Annotated[
        str | None,
        typer.Option(help="Keep so long a time up to the model's last step, as in 365d."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say what would be removed.")
    ] = False,
    yes: Yes = False,
    json: Json = False,
) -> None:
    """Remove the oldest values of a packed model, for good. Lists and readings stay.

    Example: wavecut expire pm25 --keep 365d --yes
    """
    with server.connect() as client:
        if not (yes or dry_run):
            plan = client.expire(name, before=before, keep=keep, dry_run=True)
            question = f"Remove the {plan.removed:,} values before {plan.before} for good"
            confirm(f"{question}, and keep {plan.kept:,}?", yes=not plan.removed)
            before, keep = plan.before, None
        report = client.expire(name, before=before, keep=keep, dry_run=dry_run)
    if json:
        print_json(asdict(report))
    else:
        verb = "Would remove" if dry_run else "Removed"
        print(f"{verb} {report.removed:,} values before {report.before}. {report.kept:,} stay.")
