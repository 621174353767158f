"""`wavecut fit`: regions from files, with no database."""

import sys
from typing import Annotated

import typer

from wavecut_neo4j._cli.file_options import (
    CornersOption,
    DecimalOption,
    EdgesFile,
    EncodingOption,
    KeepCaseOption,
    KeyOption,
    LayerOption,
    ListOption,
    NodesFile,
    OverlapsOption,
    SourceOption,
    TargetOption,
    parse_lists,
)
from wavecut_neo4j._cli.options import Contiguous, Effort, MinSize, Missing, Near, Terms
from wavecut_neo4j._cli.output import print_rows, printable


def fit(
    nodes: NodesFile,
    edges: EdgesFile = None,
    properties: Annotated[
        list[str] | None,
        typer.Option(
            "--property",
            metavar="NAME",
            help="A column to fit. May be repeated, or left out if only one holds numbers.",
        ),
    ] = None,
    regions: Annotated[int | None, typer.Option(min=1, help="At most this many regions.")] = None,
    cut_edges: Annotated[
        int | None, typer.Option(min=0, help="At most this many edges between regions.")
    ] = None,
    weight: Annotated[
        str | None, typer.Option(metavar="NAME", help="The edge column that holds weights.")
    ] = None,
    method: Annotated[str, typer.Option(help="auto, or the paper's swt or fswt.")] = "auto",
    terms: Terms = None,
    effort: Effort = None,
    near: Near = None,
    missing: Missing = None,
    min_size: MinSize = None,
    size_by: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A column that --min-size adds up, in place of nodes."),
    ] = None,
    contiguous: Contiguous = False,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same regions.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON rather than CSV.")] = False,
    key: KeyOption = None,
    source: SourceOption = None,
    target: TargetOption = None,
    lists: ListOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    keep_case: KeepCaseOption = False,
    layer: LayerOption = None,
    corners: CornersOption = False,
    overlaps: OverlapsOption = False,
) -> None:
    """Find regions in a graph held in files, with no database.

    Prints each node's key, its region and that region's mean value, as CSV.

    Example: wavecut fit nodes.csv edges.csv --property rate --regions 50
    """
    from wavecut_neo4j._regions.fit_files import fit_files

    result = fit_files(
        nodes,
        edges,
        properties=properties or (),
        regions=regions,
        cut_edges=cut_edges,
        weight=weight,
        method=method,
        terms=terms,
        seed=seed,
        near=near,
        layer=layer,
        corners=corners,
        overlaps=overlaps,
        effort=effort,
        progress=sys.stderr.isatty(),
        key=key,
        source=source,
        target=target,
        lists=parse_lists(lists),
        encoding=encoding,
        decimal=decimal,
        keep_case=keep_case,
        missing=missing or (),
        min_size=min_size,
        size_by=size_by,
        contiguous=contiguous,
    )
    rows = zip(*(column.tolist() for _, column in result.items()), strict=True)
    print_rows(list(result.columns), rows, "json" if as_json else "csv")
    for line in (*result.attrs["notes"], *result.attrs["likeness"], result.attrs["summary"]):
        print(printable(line), file=sys.stderr)
