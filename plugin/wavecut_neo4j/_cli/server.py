"""`wavecut server`: start, stop and inspect the local Neo4j."""

from typing import Annotated

import typer

from wavecut_neo4j._api.server import server_status, stop_server
from wavecut_neo4j._cli.arguments import Json
from wavecut_neo4j._cli.document import print_json
from wavecut_neo4j._cli.output import printable
from wavecut_neo4j._messages.terminal import terminal_progress
from wavecut_neo4j._server import VERSIONS, Endpoint, LocalServer

app = typer.Typer(
    help="Run a local Neo4j, with no Docker or Java to install.\n\nExample: wavecut server start",
    no_args_is_help=True,
)


@app.command()
def start(
    version: Annotated[
        str | None,
        typer.Option(
            help=f"Neo4j {' or '.join(VERSIONS)}; each has its own data. "
            f"By default the one last asked for, at first {VERSIONS[0]}."
        ),
    ] = None,
    heap: Annotated[
        str | None,
        typer.Option(help="The most Java heap, as in 4g. By default a quarter of memory."),
    ] = None,
    json: Json = False,
) -> None:
    """Start the local server in the background, downloading it the first time.

    Example: wavecut server start --version 2026.08.1
    """
    progress = terminal_progress()
    server = LocalServer(version, heap=heap)
    if heap and server.status():
        progress.note("The server is already running: stop it first for --heap to take effect.")
    _report(server.start(progress), json)


@app.command()
def stop(json: Json = False) -> None:
    """Stop the local server. Its data is kept.

    Example: wavecut server stop
    """
    stopped = stop_server()
    if json:
        print_json({"stopped": stopped})
    else:
        print("Stopped the local server." if stopped else "The local server is not running.")


@app.command()
def status(json: Json = False) -> None:
    """Say whether the local server is running, and how to connect to it.

    It exits with 0 either way. Programs read `running` in its JSON.

    Example: wavecut server status --json
    """
    _report(server_status(), json)


def connection_help(endpoint: Endpoint) -> str:
    """How to connect to the running server, where its password is, and how to stop it."""
    return (
        f"Neo4j {endpoint.version} is running on this machine (process {endpoint.pid}).\n"
        f"  address   {endpoint.uri}\n"
        f"  username  {endpoint.username}\n"
        f"  password  in {printable(str(endpoint.password_file))}\n"
        "Stop it with: wavecut server stop"
    )


def _report(endpoint: Endpoint | None, json: bool) -> None:
    if json:
        document: dict[str, object] = {"running": endpoint is not None}
        if endpoint:
            for field in ("uri", "username", "password_file", "version", "pid"):
                document[field] = getattr(endpoint, field)
        print_json(document)
    elif endpoint:
        print(connection_help(endpoint))
    else:
        print("The local server is not running. Start it with: wavecut server start")
