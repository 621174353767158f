"""The backup file: gzipped JSON lines, which keep integers, floats and NaN exactly.

A header comes first, then `[key, {property: value}]` for each node, then a trailer with the
SHA-256 of all the lines before it.
"""

import gzip
import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from wavecut_neo4j._errors import InputError, WavecutError

_FORMAT = 1

Record = tuple[Any, dict[str, Any]]


@dataclass(frozen=True)
class Header:
    """Whose values a backup holds."""

    model: str
    build: int
    label: str
    key: str
    properties: list[str]


@dataclass(frozen=True)
class Backup:
    """A backup that has been read from end to end and found whole."""

    path: Path
    header: Header
    nodes: int
    digest: str

    def records(self) -> Iterator[Record]:
        """Each node's key and values."""
        with gzip.open(self.path) as lines:
            yield from (tuple(json.loads(line)) for line in lines if line.startswith(b"["))


@contextmanager
def write_backup(path: Path, header: Header) -> Iterator[Callable[[Record], None]]:
    """Yield a function that adds a node. The file appears only once it is whole and on disk."""
    digest = hashlib.sha256()
    try:
        handle, partial = tempfile.mkstemp(".partial", f"{path.name}.", path.parent)
    except OSError as error:
        raise InputError(f"Cannot write --backup {path}: {error.strerror}.") from error
    try:
        with os.fdopen(handle, "wb") as file:
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file) as zipped:

                def add(document: Any) -> None:
                    line = json.dumps(document, separators=(",", ":")).encode() + b"\n"
                    digest.update(line)
                    zipped.write(line)

                add({"wavecut_backup": _FORMAT, **asdict(header)})
                yield add
                add({"sha256": digest.hexdigest()})
            file.flush()
            os.fsync(handle)
        Path(partial).replace(path)
    except OSError as error:
        raise WavecutError(
            f"Cannot write --backup {path}: {error.strerror}. Nothing was removed."
        ) from error
    finally:
        Path(partial).unlink(missing_ok=True)
    # The new name must outlast a power cut too. Windows cannot open a folder, and need not.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def open_backup(path: Path) -> Backup:
    """Check a whole backup, before anything is done on the strength of it."""
    digest, nodes = hashlib.sha256(), 0
    try:
        with gzip.open(path) as lines:
            line = lines.readline()
            fields = json.loads(line)
            if (version := fields.pop("wavecut_backup")) > _FORMAT:
                raise WavecutError(f"{path} is a backup in format {version}. Upgrade wavecut.")
            for following in lines:
                digest.update(line)
                nodes += line.startswith(b"[")
                line = following
        if json.loads(line)["sha256"] == digest.hexdigest():
            return Backup(path, Header(**fields), nodes, digest.hexdigest())
    except (
        gzip.BadGzipFile,
        EOFError,
        zlib.error,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
    ):
        pass
    except OSError as error:
        raise InputError(f"Cannot read --backup {path}: {error.strerror}.") from error
    raise InputError(f"{path} is not a whole wavecut backup. Give --backup another file.")
