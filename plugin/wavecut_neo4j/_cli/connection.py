"""The flags that say which server to connect to."""

import functools
import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavecut_neo4j._cli.flags import CommandFunction, set_parameters

if TYPE_CHECKING:
    from wavecut_neo4j._api.client import Client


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


def with_server(command: CommandFunction) -> CommandFunction:
    """Give a command the connection flags, gathered into its parameter `server`."""
    connection_flags = inspect.signature(Server).parameters
    parameters = dict(inspect.signature(command).parameters)
    del parameters["server"]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        server = Server(**{name: arguments.pop(name) for name in connection_flags})
        command(server=server, **arguments)

    set_parameters(wrapper, [*parameters.values(), *connection_flags.values()])
    return wrapper
