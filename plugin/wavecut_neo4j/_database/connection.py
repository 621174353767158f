"""Opening a driver: on a configured server, on the user's own driver, or on the local server."""

import os
from dataclasses import dataclass

import neo4j

from wavecut_neo4j._database.gateway import Database
from wavecut_neo4j._database.settings import resolve_settings
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._server import Endpoint, LocalServer

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Connection:
    """A database, and whatever was opened to reach it."""

    database: Database
    own_driver: neo4j.Driver | None = None
    local: Endpoint | None = None

    def close(self) -> None:
        """Close the driver if we opened it."""
        if self.own_driver:
            self.own_driver.close()


def open_connection(
    server: str | neo4j.Driver | None,
    auth: tuple[str | None, str | None] | None,
    database: str | None,
    env_file: str | os.PathLike[str] | None,
    progress: Progress,
) -> Connection:
    """Connect, and check that the database answers."""
    if isinstance(server, neo4j.Driver):
        connection = Connection(Database(server, database))
    else:
        username, password = auth or (None, None)
        settings = resolve_settings(server, username, password, database, env_file)
        if settings.uri:
            local, uri, username, password = (
                None,
                settings.uri,
                settings.username,
                settings.password,
            )
        else:
            local = _local_server(progress)
            uri, username, password = local.uri, local.username, local.password
        driver = _driver(uri, username, password)
        connection = Connection(Database(driver, settings.database, uri), driver, local)
    try:
        connection.database.check()
    except BaseException:
        connection.close()
        raise
    return connection


def _local_server(progress: Progress) -> Endpoint:
    server = LocalServer()
    if running := server.status():
        progress.note(f"No connection is configured: using the local server at {running.uri}.")
    else:
        progress.note(
            "No connection is configured: starting the local server. `wavecut server stop` ends it."
        )
    return server.start(progress)


def _driver(uri: str, username: str, password: str | None) -> neo4j.Driver:
    try:
        if not uri.startswith(("bolt", "neo4j")):
            raise ValueError("not a Bolt address")
        return neo4j.GraphDatabase.driver(
            uri,
            auth=(username, password) if password else None,
            connection_timeout=_CONNECT_SECONDS,
            telemetry_disabled=True,
        )
    except (neo4j.exceptions.ConfigurationError, ValueError) as error:
        raise InputError(
            f"{uri!r} is not a Neo4j URI. Give one such as neo4j://localhost:7687."
        ) from error
