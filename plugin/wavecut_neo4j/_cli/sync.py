"""`wavecut sync`: fit a model and publish it."""

from typing import Annotated

import typer

from wavecut_neo4j._cli.options import Json, Missing, Name, Scheduler, Server, Terms, with_server
from wavecut_neo4j._cli.reports import print_sync


@with_server
def sync(
    server: Server,
    name: Name,
    label: Annotated[
        list[str] | None,
        typer.Option(help="A label of the nodes; repeat for more. It starts a new definition."),
    ] = None,
    relationships: Annotated[
        list[str] | None,
        typer.Option("--relationship", help="A relationship type; repeat for more. [default: all]"),
    ] = None,
    properties: Annotated[
        list[str] | None,
        typer.Option("--property", help="A number or a list of numbers; repeat for more."),
    ] = None,
    value: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=EXPRESSION", help="Cypher on n to model; repeat for more."),
    ] = None,
    link: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Each match links (a) and (b); repeat for more."),
    ] = None,
    readings: Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN", help="From (n) to its readings (r), which hold the values."
        ),
    ] = None,
    time: Annotated[str | None, typer.Option(help="The property with a reading's time.")] = None,
    missing: Missing = None,
    key: Annotated[
        str | None,
        typer.Option(help="The property that identifies a node. [default: a unique one]"),
    ] = None,
    where: Annotated[
        str | None, typer.Option(help="A Cypher condition on the node n, as in \"n.state = 'CA'\".")
    ] = None,
    weight: Annotated[
        str | None, typer.Option(help="A relationship property with the strength of a link.")
    ] = None,
    regions: Annotated[int | None, typer.Option(help="At most this many regions.")] = None,
    cut_edges: Annotated[
        int | None, typer.Option(help="At most this many edges between regions.")
    ] = None,
    max_error: Annotated[
        list[str] | None,
        typer.Option(help="A bound on every value: 0.5, 1% of the range, or speed=0.5 for each."),
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="auto, or the paper's swt or fswt. [default: auto]")
    ] = None,
    terms: Terms = None,
    seed: Annotated[
        int | None, typer.Option(help="The same data and seed give the same tree. [default: 0]")
    ] = None,
    partition_by: Annotated[
        str | None,
        typer.Option(help="A node property that divides the graph into partitions."),
    ] = None,
    scheduler: Scheduler = None,
    pack: Annotated[
        bool, typer.Option("--pack", help="Seal lists into compact segments, which can grow.")
    ] = False,
    start: Annotated[
        str | None, typer.Option(help="The time of the first step, as in 2012-03-01T00:00Z.")
    ] = None,
    every: Annotated[str | None, typer.Option(help="The time between steps, as in 5m.")] = None,
    trust_lists: Annotated[
        bool,
        typer.Option("--trust-lists", help="Take steps as new though they repeat the history."),
    ] = False,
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
    model keeps its tree, and gets the new steps of its lists.

    Example: wavecut sync jobs --label County --relationship ADJACENT --property rate --regions 50
    """
    with server.connect() as client:
        report = client.sync(
            name,
            label=label or None,
            value=value or None,
            link=link or None,
            missing=missing or None,
            readings=readings,
            time=time,
            properties=properties or None,
            relationships=relationships or None,
            key=key,
            where=where,
            weight=weight,
            regions=regions,
            cut_edges=cut_edges,
            max_error=max_error or None,
            method=method,
            terms=terms,
            seed=seed,
            partition_by=partition_by,
            scheduler=scheduler,
            pack=pack or None,
            start=start,
            every=every,
            trust_lists=trust_lists,
            dry_run=dry_run,
            force=force,
        )
        has_jar = not json and report.outcome == "written" and client.plugin_status().installed
    print_sync(report, json, has_jar=has_jar)
