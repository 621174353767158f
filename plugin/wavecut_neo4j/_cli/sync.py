"""`wavecut sync`: fit a model and publish it."""

from typing import Annotated, Any

import typer

from wavecut_neo4j._cli.definition import SELECTING_AND_FITTING, STORING, with_definition
from wavecut_neo4j._cli.options import Json, Name, Scheduler, Server, with_server
from wavecut_neo4j._cli.reports import print_sync


@with_server
@with_definition(SELECTING_AND_FITTING | STORING)
def sync(
    server: Server,
    name: Name,
    definition: dict[str, Any],
    scheduler: Scheduler = None,
    trust_lists: Annotated[
        bool,
        typer.Option("--trust-lists", help="Take steps as new though they repeat the history."),
    ] = False,
    corrected: Annotated[
        bool,
        typer.Option(
            "--corrected", help="If packed, take lists that changed throughout as corrected."
        ),
    ] = False,
    lists_from: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="If packed, the time or the position at which the lists begin."
        ),
    ] = None,
    look_back: Annotated[
        str | None,
        typer.Option(
            help="If packed, seek late and corrected readings this far back: 288, 30d or all. "
            "[default: 2d, and at least 200 steps]"
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Fit and report, but write nothing.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Rebuild even if nothing has changed.")
    ] = False,
    json: Json = False,
) -> None:
    """Fit a wavelet tree to a subgraph, and store it as the model NAME.

    Without --label, the stored definition is used, changed by whichever flags are given. A packed
    model keeps its tree, and takes in new, late and corrected steps.

    Example: wavecut sync jobs --label County --relationship ADJACENT --property rate --regions 50
    """
    with server.connect() as client:
        report = client.sync(
            name,
            **definition,
            scheduler=scheduler,
            trust_lists=trust_lists,
            corrected=corrected,
            lists_from=lists_from,
            look_back=look_back,
            dry_run=dry_run,
            force=force,
        )
        has_jar = not json and report.outcome == "written" and client.plugin_status().installed
    print_sync(report, json, has_jar=has_jar)
