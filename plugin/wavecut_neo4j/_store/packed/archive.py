"""The backups of a packed model: one file for each compaction, usually in one folder."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._store.compaction.backup import (
    Backup,
    Header,
    Key,
    exact,
    open_backup,
    write_backup,
)
from wavecut_neo4j._store.compaction.sources import Sources

FORMAT = 2
_SUFFIX = ".jsonl.gz"


class Stretch(NamedTuple):
    """One line of a file: consecutive steps of one list, with NaN in its holes."""

    slot: int
    key: Any
    property: str
    start: int
    values: Any
    blurred: int
    """So many of the first values equal the model's, and may have been restored from it."""


def new_file(backup: Path, model: str) -> Path:
    """The file for this compaction. A path that does not end in .gz is a folder."""
    if backup.suffix == ".gz" and not backup.is_dir():
        if backup.exists():
            raise InputError(
                f"{backup} is never overwritten, and each compaction of a packed model writes a "
                "file. Give --backup a folder."
            )
        return backup
    if backup.exists() and not backup.is_dir():
        raise InputError(f"--backup {backup} is a file. Give it a folder.")
    return backup / f"{_stem(model)}-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}{_SUFFIX}"


def write_file(
    file: Path,
    sources: Sources,
    write: Callable[[Callable[[Stretch], None]], None],
    readings: Mapping[str, Any] | None = None,
) -> set[bytes]:
    """Have `write` add the stretches, and read them back. Returns the `token` of each.

    With no stretch, no file is left.
    """
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write --backup {file.parent}: {error.strerror}.") from error
    with write_backup(file, Header(**vars(sources)), FORMAT, readings) as out:
        write(out.write_line)
    if not (tokens := {token(Stretch(*line)) for line in open_backup(file).lines()}):
        file.unlink()
    return tokens


def token(stretch: Stretch) -> bytes:
    """A hash by which a stretch is known to be in a file."""
    return hashlib.blake2b(exact(stretch).encode(), digest_size=16).digest()


def open_files(backup: Path, model: str) -> list[Backup]:
    """A file, or the model's files in a folder, the oldest first. Each is checked to its end."""
    if not backup.is_dir():
        return [open_backup(backup)]
    named = re.compile(rf"{re.escape(_stem(model))}-\d{{8}}T\d{{12}}Z{_SUFFIX}")
    files = (open_backup(path) for path in sorted(backup.iterdir()) if named.fullmatch(path.name))
    if not (own := [file for file in files if file.header.model == model]):
        raise InputError(
            f"The folder {backup} has no backup of the packed model {model!r}. "
            "Give --backup another folder, or a file."
        )
    return own


@dataclass(frozen=True)
class Archive:
    """The exact steps in some files of one build, by slot and property."""

    stretches: dict[tuple[int, str], list[Stretch]]

    @classmethod
    def of(cls, files: Sequence[Backup]) -> "Archive":
        """Read the files into memory."""
        stretches = defaultdict(list)
        for stretch in (Stretch(*line) for file in files for line in file.lines()):
            is_uniform = len(set(map(type, stretch.values))) == 1
            values: NDArray[Any] = np.array(stretch.values, dtype=None if is_uniform else object)
            stretches[stretch.slot, stretch.property].append(stretch._replace(values=values))
        return cls(dict(stretches))

    def steps(self, slot: int, name: str) -> list[Any]:
        """A list from position 0, with None for each step that no file holds."""
        own = self.stretches.get((slot, name), [])
        steps: list[Any] = [None] * max((each.start + len(each.values) for each in own), default=0)
        for stretch in own:
            first, values = stretch.start, stretch.values.tolist()
            for i, earlier in enumerate(steps[first : first + len(values)]):
                if earlier is not None and (i < stretch.blurred or values[i] is None):
                    values[i] = earlier
            steps[first : first + len(values)] = values
        return steps

    def by_key(self) -> Iterator[tuple[int, Key, dict[str, list[Any]]]]:
        """Each slot, the key that its node had last, and its lists."""
        names: dict[int, list[str]] = defaultdict(list)
        for slot, name in self.stretches:
            names[slot].append(name)
        for slot, own in sorted(names.items()):
            key = Key.of(self.stretches[slot, own[0]][-1].key)
            yield slot, key, {name: self.steps(slot, name) for name in own}


def of_one_type(steps: list[Any]) -> list[Any]:
    """A list that Neo4j can store: integers if all are, else floats, with NaN for None."""
    if all(type(step) is int for step in steps):
        return steps
    return list(np.array(steps, dtype=float).tolist())


def _stem(model: str) -> str:
    return re.sub(r"[^\w-]", "_", model)[:100]
