"""The Neo4j releases that can be run, and what differs between them."""

from collections.abc import Mapping
from dataclasses import dataclass

from wavecut_neo4j._messages.errors import InputError


@dataclass(frozen=True)
class Release:
    """One pinned release. Its jars are listed in `pins/<version>.csv`."""

    version: str
    series: str  # Names the data folder, so it must stay the same when the pin moves on.
    main_class: str
    settings: Mapping[str, str]


# Netty's default quiet period would add ten idle seconds to every stop.
RELEASES = (
    Release(
        "5.26.30",
        "5.26",
        "org.neo4j.server.CommunityEntryPoint",
        {"internal.dbms.bolt.netty_server_shutdown_quiet_period": "0"},
    ),
    Release(
        "2026.08.1",
        "2026",
        "org.neo4j.server.Neo4jCommunity",
        {
            "dbms.fleet_manager.enabled": "false",
            "server.fleet_discovery.enabled": "false",
            "db.query.default_language": "CYPHER_25",
            "internal.dbms.bolt.netty_server_shutdown_quiet_period_duration": "0s",
        },
    ),
)
DEFAULT_RELEASE = RELEASES[0]
VERSIONS = tuple(release.version for release in RELEASES)


def find_release(version: str) -> Release:
    """The release named in full or by its leading numbers: `5.26.30`, `5.26` or `5`."""
    for release in RELEASES:
        if f"{release.version}.".startswith(f"{version}."):
            return release
    raise InputError(f"The local server runs Neo4j {' or '.join(VERSIONS)}, not {version!r}.")
