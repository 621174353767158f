"""The backup file: gzipped JSON lines, which keep integers, floats and NaN exactly.

A header comes first, then `[key, {property: value}]` for each node, then a trailer with the
SHA-256 of all the lines before it, and the checksums of the values' approximations. In format 2,
the lines in between are those of `packed/archive.py`.
"""

import gzip
import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from wavecut_neo4j._database import batch_size, in_batches
from wavecut_neo4j._messages.errors import InputError, WavecutError
from wavecut_neo4j._messages.progress import Advance
from wavecut_neo4j._store.compaction.approximations import Page
from wavecut_neo4j._store.compaction.copies import NODES_PER_BATCH

_NEWEST_FORMAT = 2


def exact(*values: Any) -> str:
    """The values as text for exact comparison: NaN equals NaN, and 1 does not equal 1.0."""
    return json.dumps(values, default=repr)


class Key(NamedTuple):
    """A node's key, in a form that JSON can hold whatever its type: a date, say, or a point."""

    type: str
    text: str

    @classmethod
    def of(cls, key: Any) -> Self:
        """From a node's property, or from a record."""
        return cls(**key) if isinstance(key, dict) else cls(type(key).__name__, str(key))


@dataclass(frozen=True)
class Header:
    """The model, build and properties that a backup was made from."""

    model: str
    build: int
    label: str | Sequence[str]
    key: str
    properties: Sequence[str]


@dataclass(frozen=True)
class Backup:
    """A backup that has been read from end to end, and whose checksum is right."""

    path: Path
    header: Header
    nodes: int
    digest: str
    approximations: list[Page]
    """Empty in a backup of the first release."""
    format: int
    readings: dict[str, Any] | None = None
    """How to make its readings again, if it holds readings."""

    def lines(self) -> Iterator[list[Any]]:
        """The lines between the header and the trailer."""
        with gzip.open(self.path) as lines:
            yield from (json.loads(line) for line in lines if line.startswith(b"["))

    def records(self) -> Iterator[tuple[Key, dict[str, Any]]]:
        """Each node's key and values."""
        return ((Key.of(key), values) for key, values in self.lines())

    def batch_size(self) -> int:
        """How many of its nodes to read or write in one transaction."""
        first = (values for _, values in islice(self.records(), 1))
        width = sum(np.size(value) for values in first for value in values.values())
        return batch_size(NODES_PER_BATCH, 2 * width)

    def in_batches(
        self,
        work: Callable[[Mapping[Key, dict[str, Any]]], None],
        advance: Advance = lambda done: None,
    ) -> None:
        """Call `work` on a few records at a time, and on fewer if they prove too many."""
        records, waiting = self.records(), list[tuple[Key, dict[str, Any]]]()

        def batch(start: int, stop: int) -> None:
            waiting.extend(islice(records, max(0, stop - start - len(waiting))))
            work(dict(waiting[: stop - start]))
            del waiting[: stop - start]

        in_batches(self.nodes, self.batch_size(), batch, advance)


@dataclass(frozen=True)
class BackupWriter:
    """A backup that is being written."""

    write_line: Callable[[Any], None]
    approximations: list[Page] = field(default_factory=list)

    def add(self, key: Any, values: Mapping[str, Any]) -> None:
        """Add a node."""
        self.write_line([plain_key(key), values])


def plain_key(key: Any) -> Any:
    """A node's key, or a `Key`, as a line of a backup holds it."""
    if type(key) in (str, int, float, bool):
        return key
    return (key if isinstance(key, Key) else Key.of(key))._asdict()


@contextmanager
def write_backup(
    path: Path, header: Header, format: int = 1, readings: Mapping[str, Any] | None = None
) -> Iterator[BackupWriter]:
    """Write a backup. The file appears only once it is whole and on disk."""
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

                add(
                    {"wavecut_backup": format, **asdict(header)}
                    | ({"readings": readings} if readings else {})
                )
                yield (writer := BackupWriter(add))
                pages = list(map(asdict, writer.approximations))
                add({"sha256": digest.hexdigest(), "approximations": pages})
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
    """Read a backup to its end and verify its checksum, before anything relies on it."""
    digest, nodes = hashlib.sha256(), 0
    try:
        with gzip.open(path) as lines:
            line = lines.readline()
            fields = json.loads(line)
            if (version := fields.pop("wavecut_backup")) > _NEWEST_FORMAT:
                raise WavecutError(f"{path} is a backup in format {version}. Upgrade wavecut.")
            for following in lines:
                digest.update(line)
                nodes += line.startswith(b"[")
                line = following
        trailer = json.loads(line)
        if trailer["sha256"] == digest.hexdigest():
            pages = [Page(**page) for page in trailer.get("approximations", ())]
            readings = fields.pop("readings", None)
            return Backup(
                path, Header(**fields), nodes, digest.hexdigest(), pages, version, readings
            )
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
