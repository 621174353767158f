"""Where a running server is, and whether it answers."""

import socket
from dataclasses import dataclass, field
from pathlib import Path

from wavecut_neo4j._messages.errors import DatabaseError

LOOPBACK = "127.0.0.1"
USERNAME = "neo4j"


@dataclass(frozen=True)
class Endpoint:
    """All that a driver needs to reach the local server."""

    uri: str
    username: str
    password: str = field(repr=False)
    password_file: Path
    version: str
    pid: int


class StoreError(Exception):
    """The server is up, but has given up on opening its database."""


def free_port(preferred: int = 0) -> int:
    """The preferred loopback port if it is free, or else any that is."""
    try:
        listener = socket.create_server((LOOPBACK, preferred))
    except (OSError, OverflowError):
        listener = socket.create_server((LOOPBACK, 0))
    with listener:
        return int(listener.getsockname()[1])


def answers_queries(endpoint: Endpoint) -> bool:
    """Whether the database is up, which happens a little after its port opens."""
    from neo4j import GraphDatabase, exceptions

    auth = (endpoint.username, endpoint.password)
    try:
        with GraphDatabase.driver(endpoint.uri, auth=auth) as driver:
            with driver.session(database="system") as session:
                state = session.run("SHOW DEFAULT DATABASE YIELD currentStatus, statusMessage")
                if any(status == "offline" and message for status, message in state):
                    raise StoreError
            with driver.session() as session:
                session.run("RETURN 1").consume()
    except exceptions.AuthError as error:
        raise DatabaseError(
            f"The local server refused the password in {endpoint.password_file}. "
            "If you changed it, put the new one in that file."
        ) from error
    except (exceptions.DriverError, exceptions.TransientError):
        return False
    except exceptions.Neo4jError as error:
        raise DatabaseError(f"The local server refused a query: {error.message}") from error
    return True
