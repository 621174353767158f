"""`wavecut assign`: regions as a plain property."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from wavecut_neo4j._api.describe import drift_fields, fit_fields
from wavecut_neo4j._cli.definition import SELECTING_AND_FITTING, with_definition
from wavecut_neo4j._cli.options import Json, Server, Yes, confirm, with_server
from wavecut_neo4j._cli.output import print_fields, print_json, printable

_HEADLINES = {
    "written": "Wrote {property!r} on {written:,} nodes.",
    "unchanged": "Every node has its number in {property!r} already: nothing was written.",
    "dry run": "Dry run of {property!r}: nothing was written.",
}


@with_server
@with_definition(SELECTING_AND_FITTING)
def assign(
    server: Server,
    target: Annotated[str, typer.Argument(metavar="PROPERTY", help="The property to write.")],
    definition: dict[str, Any],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Fit and report, but write nothing.")
    ] = False,
    yes: Yes = False,
    json: Json = False,
) -> None:
    """Fit regions, and write each node's region number to PROPERTY. No model is stored.

    Run again, it keeps the numbers, and writes only those that change.

    Example: wavecut assign territory --label County --property income --regions 8
    """
    with server.connect() as client:
        report = client._assign(target, definition, lambda asked: confirm(asked, yes), dry_run)
    if json:
        document = asdict(report)
        print_json(document.pop("figures") | document)
    else:
        print(printable(_HEADLINES[report.outcome].format_map(vars(report))))
        print_fields([*fit_fields(report.figures, report.definition), *drift_fields(report)])
