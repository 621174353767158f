"""`plugin build` and `plugin status`: the jar of server functions."""

import shutil
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from wavecut_neo4j._catalog.readers import is_aura
from wavecut_neo4j._database import Database
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._server import LocalServer
from wavecut_neo4j._server.plugin_jar import JAR_NAME, current_jar, fingerprint

_INSTALL = (
    f"Put {JAR_NAME} into the plugins folder of each server, in place of any older one, and "
    "restart them. To make that file: wavecut plugin build --output ."
)
_RESTART_LOCAL = "The local server gets the current jar when it starts. End it: wavecut server stop"
_NO_JARS = "Aura takes no jars. Use the plain helpers there: wavecut helpers"


@dataclass(frozen=True)
class PluginStatus:
    """Whether a server has the server functions."""

    installed: bool
    matches: bool
    """Whether its jar was built from the same source as this release's."""
    version: str | None
    """The release that built the server's jar."""
    client_version: str
    next_step: str | None
    """How to install the jar, unless it matches."""


def build_plugin(output: Path, progress: Progress) -> Path:
    """Write the jar into a folder, which is made if need be."""
    try:
        output.mkdir(parents=True, exist_ok=True)
        jar = current_jar(LocalServer().jars, progress)
        return shutil.copyfile(jar, output.resolve() / JAR_NAME)
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename}: {error.strerror}. "
            "Choose another --output, or another WAVECUT_HOME for the compiler."
        ) from error


def plugin_status(database: Database, is_local: bool) -> PluginStatus:
    """Ask the server which jar it has."""
    release = None
    server_fingerprint = None
    if database.read("SHOW USER DEFINED FUNCTIONS YIELD name WHERE name = 'wavecut.version'"):
        [(release, server_fingerprint)] = database.read(
            "RETURN wavecut.version(), wavecut.fingerprint()"
        )
    matches = server_fingerprint == fingerprint()
    advice = _install_advice(database, is_local)
    return PluginStatus(
        installed=release is not None,
        matches=matches,
        version=release,
        client_version=version("wavecut"),
        next_step=None if matches else advice,
    )


def _install_advice(database: Database, is_local: bool) -> str:
    if is_local:
        return _RESTART_LOCAL
    return _NO_JARS if is_aura(database) else _INSTALL


def warn_of_jar(database: Database, progress: Progress) -> None:
    """Say so before packed values are written to a server that may be unable to read them."""
    if not (status := plugin_status(database, is_local=False)).matches:
        progress.note(
            "Warning: this server lacks the jar of this release, so the server functions cannot "
            f"read this model there. Python and the commands can. {status.next_step}"
        )
