"""The running server, as the operating system knows it.

There is no pid file to go stale, or to be missing after a start that was killed. The server
carries its home, version and port in its own arguments, and is recognised by them.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

# Imported where it is used, so that `wavecut --help` does not wait for it.
if TYPE_CHECKING:
    import psutil

_TAG = "-Dwavecut."
_SECONDS_TO_SHUT_DOWN = 120


@dataclass(frozen=True)
class ServerProcess:
    """A server's process. psutil checks its start time, so a reused pid is never signalled."""

    process: psutil.Process
    version: str
    series: str
    port: int

    def is_alive(self) -> bool:
        import psutil

        try:
            if not self.process.is_running():
                return False
            # Where nothing reaps orphans, as in many containers, a dead server stays a zombie.
            # Its files and port are free only once its last thread has gone.
            return self.process.status() != psutil.STATUS_ZOMBIE or self.process.num_threads() > 1
        except psutil.NoSuchProcess:
            return False

    def is_listening(self) -> bool:
        import psutil

        try:
            sockets = self.process.net_connections("tcp")
        except psutil.Error:
            return False
        return any(
            socket.status == psutil.CONN_LISTEN and socket.laddr[1] == self.port
            for socket in sockets
        )

    def stop(self) -> None:
        """Ask for a clean shutdown, and force one if that takes too long.

        On Windows both signals are a kill, and Neo4j recovers from its log at the next start.
        """
        import psutil

        for signal in (self.process.terminate, self.process.kill):
            with suppress(psutil.NoSuchProcess):
                signal()
            deadline = time.monotonic() + _SECONDS_TO_SHUT_DOWN
            while self.is_alive() and time.monotonic() < deadline:
                time.sleep(0.05)


def tags(home: Path, version: str, series: str, port: int) -> list[str]:
    """The JVM options by which `find_server` will know a server."""
    facts = {"home": home, "version": version, "series": series, "port": port}
    return [f"{_TAG}{name}={value}" for name, value in facts.items()]


def watch_server(pid: int, version: str, series: str, port: int) -> ServerProcess | None:
    """A server that was just launched, whose arguments may not show yet. None if it has ended."""
    import psutil

    try:
        return ServerProcess(psutil.Process(pid), version, series, port)
    except psutil.NoSuchProcess:
        return None


def find_server(home: Path) -> ServerProcess | None:
    """This user's server for that home, if one is running or booting."""
    import psutil

    user = psutil.Process().username()
    for pid in psutil.pids():
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            arguments = process.cmdline()
            if f"{_TAG}home={home}" in arguments and process.username() == user:
                options = (argument for argument in arguments if argument.startswith(_TAG))
                facts = dict(option.removeprefix(_TAG).split("=", 1) for option in options)
                return ServerProcess(process, facts["version"], facts["series"], int(facts["port"]))
    return None
