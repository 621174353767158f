"""Options that several commands share."""

import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavecut_neo4j._messages.errors import InputError

if TYPE_CHECKING:
    from wavecut_neo4j._api.client import Client

Name = Annotated[str, typer.Argument(help="The model's name.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
Scheduler = Annotated[
    str | None,
    typer.Option(help="The address of a Dask scheduler, whose workers take the partitions."),
]
Near = Annotated[
    str | None,
    typer.Option(metavar="POSITION", help="Link nodes by position: a point property, or lon,lat."),
]
Effort = Annotated[
    str | None,
    typer.Option(help="quick, normal or thorough: trade time for error. [default: normal]"),
]
Terms = Annotated[int | None, typer.Option(help="Chebyshev terms for fswt. [default: 20]")]
Missing = Annotated[
    list[float] | None,
    typer.Option(metavar="CODE", help="A number that stands for no value; repeat for more."),
]
MinSize = Annotated[
    float | None, typer.Option(help="Each region has at least this many nodes, or this size.")
]
Contiguous = Annotated[
    bool, typer.Option("--contiguous", help="Keep each region in one piece, within one component.")
]
From = Annotated[str | None, typer.Option("--from", metavar="TIME", help="The window's start.")]
To = Annotated[
    str | None, typer.Option("--to", metavar="TIME", help="The window's end, which is left out.")
]
Last = Annotated[str | None, typer.Option(help="The window up to the series' last step, as in 7d.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Go ahead without asking.")]


@dataclass(frozen=True)
class Server:
    """The connection flags of a command line."""

    uri: Annotated[
        str | None, typer.Option(help="The server. [default: NEO4J_URI, or the local server]")
    ] = None
    username: Annotated[str | None, typer.Option(help="[default: NEO4J_USERNAME, or neo4j]")] = None
    password: Annotated[
        str | None, typer.Option(help="Other users can see this flag; prefer NEO4J_PASSWORD.")
    ] = None
    database: Annotated[
        str | None, typer.Option(help="[default: NEO4J_DATABASE, or the home database]")
    ] = None
    env_file: Annotated[
        Path | None, typer.Option(help="A file of NEO4J_* variables, as Aura provides.")
    ] = None

    def connect(self) -> "Client":
        """Connect as these flags say."""
        from wavecut_neo4j._api.client import connect

        return connect(
            self.uri,
            auth=(self.username, self.password),
            database=self.database,
            env_file=self.env_file,
            progress=True,
        )


def with_server(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the connection flags, gathered into its first parameter."""
    flags = inspect.signature(Server).parameters
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *flags.values())]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        command(Server(**{name: arguments.pop(name) for name in flags}), **arguments)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def confirm(question: str, yes: bool) -> None:
    """Return only if the user agrees, here or by `--yes`."""
    if yes:
        return
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        print(file=sys.stderr)
        raise InputError("Nothing was changed, as no one answered. Pass --yes to go ahead.")
    if answer.strip().lower() not in {"y", "yes"}:
        print("Nothing was changed.", file=sys.stderr)
        raise typer.Exit(1)


def parse_position(text: str | None) -> str | tuple[str, str] | None:
    """Read `--position`: one name, or two with a comma."""
    x, comma, y = (text or "").partition(",")
    return (x.strip(), y.strip()) if comma else text
