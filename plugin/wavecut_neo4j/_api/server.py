"""The local server, from Python. `connect()` starts it by itself when nothing is configured."""

from wavecut_neo4j._server import Endpoint, LocalServer


def start_server(version: str | None = None, *, heap: str | None = None) -> Endpoint:
    """Start the local Neo4j unless it is running. It outlives this program.

    Args:
        version: `"5.26"` or `"2026.08.1"`; by default, the one last asked for.
        heap: The most Java heap, as in `"4g"`.
    """
    return LocalServer(version, heap=heap).start()


def server_status() -> Endpoint | None:
    """How to reach the local server, or None if it is not running."""
    return LocalServer().status()


def stop_server() -> bool:
    """Stop the local server, keeping its data. Returns whether it was running."""
    return LocalServer().stop()
