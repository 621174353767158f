"""`wavecut load`: files into Neo4j."""

from dataclasses import asdict
from typing import Annotated

import typer

from wavecut_neo4j._cli import file_options as files
from wavecut_neo4j._cli.options import Json, Server, with_server
from wavecut_neo4j._cli.output import print_json, printable


@with_server
def load(
    server: Server,
    nodes: files.NodesFile,
    label: Annotated[str, typer.Option(help="The label of the nodes.")],
    edges: files.EdgesFile = None,
    relationship: Annotated[str, typer.Option(help="The type of the relationships.")] = "LINKED",
    key: files.KeyOption = None,
    source: files.SourceOption = None,
    target: files.TargetOption = None,
    lists: files.ListOption = None,
    encoding: files.EncodingOption = None,
    decimal: files.DecimalOption = None,
    keep_case: files.KeepCaseOption = False,
    layer: files.LayerOption = None,
    corners: files.CornersOption = False,
    overlaps: files.OverlapsOption = False,
    append: Annotated[
        bool, typer.Option("--append", help="Add the steps to the lists. Not safe to repeat.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite lists though steps in them are lost.")
    ] = False,
    json: Json = False,
) -> None:
    """Load a node file and an edge file, or polygons, into Neo4j. It is safe to repeat.

    Example: wavecut load nodes.csv edges.csv --label County --relationship ADJACENT
    """
    gathered = files.parse_lists(lists)
    with server.connect() as client:
        report = client.load(
            nodes,
            edges,
            label=label,
            relationship=relationship,
            key=key,
            source=source,
            target=target,
            lists=gathered,
            encoding=encoding,
            decimal=decimal,
            keep_case=keep_case,
            layer=layer,
            corners=corners,
            overlaps=overlaps,
            append=append,
            replace=replace,
        )
    if json:
        print_json(asdict(report))
    else:
        print(
            printable(
                f"Loaded {report.nodes:,} {label} nodes, keyed by {report.key}, and "
                f"{report.edges:,} {relationship} relationships in {report.seconds:.1f} s."
            )
        )
