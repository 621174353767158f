"""The flags that make a definition, which `sync` and `assign` share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from wavecut_neo4j._cli.options import Contiguous, Effort, Last, MinSize, Near, Terms, To

Command = Callable[..., None]

SELECTING_AND_FITTING = {
    "label": Annotated[
        list[str] | None,
        typer.Option(help="A label of the nodes; repeat for more. It starts a new definition."),
    ],
    "relationships": Annotated[
        list[str] | None,
        typer.Option("--relationship", help="A relationship type; repeat for more. [default: all]"),
    ],
    "properties": Annotated[
        list[str] | None,
        typer.Option("--property", help="A number or a list of numbers; repeat for more."),
    ],
    "value": Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=EXPRESSION", help="Cypher on n to model; repeat for more."),
    ],
    "link": Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Each match links (a) and (b); repeat for more."),
    ],
    "near": Near,
    "readings": Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN", help="From (n) to its readings (r), which hold the values."
        ),
    ],
    "time": Annotated[str | None, typer.Option(help="The property with a reading's time.")],
    "start": Annotated[
        str | None,
        typer.Option(
            "--start", "--from", help="The time of the first step, as in 2012-03-01T00:00Z."
        ),
    ],
    "series": Annotated[
        str | None, typer.Option(metavar="MODEL", help="Fit a window of this packed model.")
    ],
    "stop": To,
    "last": Last,
    "every": Annotated[
        str | None,
        typer.Option(help="The time between steps, as in 5m; with --series, between means."),
    ],
    "zone": Annotated[
        str | None, typer.Option(help="The zone of local times and days, as in Europe/Zurich.")
    ],
    "missing": Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE", help="A number or text that stands for no value; repeat for more."
        ),
    ],
    "key": Annotated[
        str | None,
        typer.Option(help="The property that identifies a node. [default: a unique one]"),
    ],
    "where": Annotated[
        str | None, typer.Option(help="A Cypher condition on the node n, as in \"n.state = 'CA'\".")
    ],
    "weight": Annotated[
        str | None, typer.Option(help="A relationship property with the strength of a link.")
    ],
    "regions": Annotated[int | None, typer.Option(help="At most this many regions.")],
    "cut_edges": Annotated[
        int | None, typer.Option(help="At most this many edges between regions.")
    ],
    "min_size": MinSize,
    "size_by": Annotated[
        str | None, typer.Option(help="A property that --min-size adds up, in place of nodes.")
    ],
    "contiguous": Contiguous,
    "method": Annotated[
        str | None, typer.Option(help="auto, or the paper's swt or fswt. [default: auto]")
    ],
    "terms": Terms,
    "effort": Effort,
    "seed": Annotated[
        int | None, typer.Option(help="The same data and seed give the same tree. [default: 0]")
    ],
}
STORING = {
    "max_error": Annotated[
        list[str] | None,
        typer.Option(
            help="A bound on every value: 0.5, 1% of the range, speed=0.5, or 0 if packed."
        ),
    ],
    "per_node": Annotated[
        bool, typer.Option("--per-node", help="If packed, take a share of each node's own range.")
    ],
    "partition_by": Annotated[
        str | None,
        typer.Option(help="A node property that divides the graph into partitions."),
    ],
    "pack": Annotated[
        bool, typer.Option("--pack", help="Seal lists into compact segments, which can grow.")
    ],
}
_SWITCHES = ("contiguous", "pack", "per_node")


def with_definition(flags: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Put these flags in place of a command's parameter `definition`, which gets those given."""

    def decorate(command: Command) -> Command:
        parameters: list[inspect.Parameter] = []
        for own in inspect.signature(command).parameters.values():
            own = own.replace(kind=own.KEYWORD_ONLY) if parameters else own
            if own.name != "definition":
                parameters.append(own)
            for name, annotation in flags.items() if own.name == "definition" else ():
                default = False if name in _SWITCHES else None
                parameters.append(own.replace(name=name, annotation=annotation, default=default))

        @functools.wraps(command)
        def wrapper(server: Any, **arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in flags}
            given = {
                name: v for name, v in values.items() if v is not False and v not in (None, [])
            }
            command(server, definition=given, **arguments)

        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return wrapper

    return decorate
