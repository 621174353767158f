"""`wavecut helpers`: the Cypher helpers, to read or to paste."""

from dataclasses import asdict
from typing import Annotated

import typer

from wavecut_neo4j._cli.arguments import Json
from wavecut_neo4j._cli.output import print_json, print_rows
from wavecut_neo4j._reading.helpers import all_helpers, find_helper


def helpers(
    helper: Annotated[str | None, typer.Argument(help="The helper to print.")] = None,
    json: Json = False,
) -> None:
    """List the Cypher helpers, or print one to paste into your own query.

    Example: wavecut helpers value
    """
    if helper is not None and json:
        print_json(asdict(find_helper(helper)))
    elif helper is not None:
        print(find_helper(helper).cypher, end="")
    elif json:
        print_json([asdict(listed) for listed in all_helpers()])
    else:
        rows = [
            (listed.name, "block" if listed.per_node else "statement", listed.summary)
            for listed in all_helpers()
        ]
        print_rows(["helper", "kind", "gives"], rows, "table")
