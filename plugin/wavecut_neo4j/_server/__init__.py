"""A real Neo4j Community server on this machine, with no Docker, Maven or system Java."""

from wavecut_neo4j._server.endpoint import Endpoint
from wavecut_neo4j._server.local import LocalServer
from wavecut_neo4j._server.releases import VERSIONS

__all__ = ["VERSIONS", "Endpoint", "LocalServer"]
