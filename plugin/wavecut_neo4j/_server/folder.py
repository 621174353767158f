"""The folder of one Neo4j series: its data, password, port, settings and log."""

import os
import re
import secrets
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wavecut_neo4j._messages.errors import DatabaseError
from wavecut_neo4j._server.endpoint import LOOPBACK, free_port
from wavecut_neo4j._server.plugin_jar import JAR_NAME

_DEFAULT_SETTINGS = {
    "server.default_listen_address": LOOPBACK,
    "server.bolt.enabled": "true",
    "server.http.enabled": "false",
    "server.https.enabled": "false",
    "dbms.security.auth_enabled": "true",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    # These two keep transaction logs from taking gigabytes beside a small graph.
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
}


@dataclass(frozen=True)
class ServerFolder:
    """Neo4j's home directory.

    The password stays in a pending file until the first boot has succeeded. Nobody has been told
    it before then, so a store with a pending password holds no user's data and can be made anew.
    """

    path: Path

    @property
    def config(self) -> Path:
        return self.path / "conf"

    @property
    def log(self) -> Path:
        return self.path / "logs" / "console.log"

    @property
    def debug_log(self) -> Path:
        return self.path / "logs" / "debug.log"

    @property
    def plugin(self) -> Path:
        return self.path / "plugins" / JAR_NAME

    @property
    def password_file(self) -> Path:
        return self.path / "password"

    @property
    def _pending_password_file(self) -> Path:
        return self.path / "password.pending"

    @property
    def _data(self) -> Path:
        return self.path / "data"

    def is_new(self) -> bool:
        """Whether no boot has succeeded here yet."""
        if self.password_file.exists():
            return False
        return self._pending_password_file.exists() or not self._data.exists()

    def prepare_first_boot(self) -> None:
        """Choose a password, and clear what an interrupted first boot left."""
        if not self._pending_password_file.exists():
            write_private(self._pending_password_file, secrets.token_hex(16))
        if self._data.exists():
            shutil.rmtree(self._data)

    def finish_first_boot(self) -> None:
        self._pending_password_file.replace(self.password_file)

    def password(self) -> str:
        file = self._pending_password_file if self.is_new() else self.password_file
        try:
            return file.read_text(encoding="utf-8").rstrip("\r\n")
        except FileNotFoundError:
            raise DatabaseError(
                f"The local server's password file, {self.password_file}, is gone. Put it back, "
                f"or stop the server and move {self.path} away to begin with an empty database."
            ) from None

    def configure(self, settings: Mapping[str, object]) -> int:
        """Write `neo4j.conf` and return its port: the same as last time, if that is free."""
        self.path.mkdir(mode=0o700, exist_ok=True)
        self.config.mkdir(exist_ok=True)
        self.log.parent.mkdir(exist_ok=True)
        file = self.config / "neo4j.conf"
        before = file.read_text(encoding="utf-8") if file.exists() else ""
        last_port = re.search(r"^server\.bolt\.listen_address=.*:(\d+)$", before, re.MULTILINE)
        port = free_port(int(last_port[1]) if last_port else 0)
        entries = {
            **_DEFAULT_SETTINGS,
            **settings,
            "server.bolt.listen_address": f"{LOOPBACK}:{port}",
            "server.bolt.advertised_address": f"{LOOPBACK}:{port}",
        }
        lines = [f"{name}={value}\n" for name, value in entries.items()]
        write_private(file, "".join(["# wavecut rewrites this file at every start.\n", *lines]))
        return port


def write_private(file: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a file whole or not at all, such that only its owner can ever read it."""
    draft = file.with_name(f"{file.name}.draft")
    draft.unlink(missing_ok=True)
    with open(draft, "x", encoding=encoding, opener=_open_private) as stream:
        stream.write(text)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(file)


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
