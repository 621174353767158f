"""`compact`: back the sources up, and then remove those that the model stands for."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wavecut_neo4j._compact.backup import Backup, Header, open_backup, write_backup
from wavecut_neo4j._compact.sources import Source, Sources, exact
from wavecut_neo4j._database import Database, Run, batch_size, in_batches
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store import digests
from wavecut_neo4j._store.compaction import refuse_compacted_sources
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel, require_model

NODES_PER_BATCH = 5_000


@dataclass(frozen=True)
class CompactReport:
    """What a compaction did. A list counts as one value."""

    name: str
    removed: int
    kept: int
    """Values left in place, as they are no longer the ones that were modelled."""


def check_compactable(database: Database, name: str, backup: Path | None) -> StoredModel:
    """Refuse, before anything is asked or written, whatever cannot end well."""
    model = require_model(database, name)
    definition = model.definition
    for source, figures in model.figures.properties.items():
        if figures.bound is None:
            raise InputError(
                f"Model {name!r} has no bound on {source!r}, so its values could not be trusted. "
                f"Give it one: wavecut sync {name} --max-error 1%"
            )
    if definition.key is None or definition.key in definition.properties:
        raise InputError(
            f"Model {name!r} needs a key, other than what it models, to find its nodes again. "
            f"Give it one: wavecut sync {name} --key PROPERTY"
        )
    refuse_compacted_sources(database, name, definition)
    existing = open_backup(backup) if backup and backup.exists() else None
    if existing and existing.header.build != model.build:
        raise InputError(f"{backup} is a backup of another build. Give --backup a new file.")
    if model.compacted:
        same_file = existing is not None and existing.digest == model.backup_digest
        if not (same_file if model.backup_digest else backup is None):
            flag = "the same --backup file" if model.backup_digest else "--no-backup"
            raise InputError(f"Compacting {name!r} has already begun. Continue it with {flag}.")
    return model


def compact(
    database: Database, name: str, backup: Path | None, progress: Progress
) -> CompactReport:
    """Remove the source values. It can be killed at any point, and run again."""
    check_compactable(database, name, backup)
    with Lease(database, name).held("compact", progress) as lease:
        model = check_compactable(database, name, backup)
        job = _Compaction(database, model, progress)
        saved = job.back_up(backup) if backup else None
        # From here on, sync and drop refuse.
        lease.write(
            "MATCH (m:WavecutModel {name: $model}) "
            "SET m.backup_digest = $digest, m.compacted = true",
            {"digest": saved.digest if saved else None},
        )
        counts = job.remove(lease, saved)
    return CompactReport(name, counts["removed"], counts["kept"])


class _Compaction:
    def __init__(self, database: Database, model: StoredModel, progress: Progress):
        definition = model.definition
        self._header = Header(
            model.name,
            model.build,
            definition.label,
            definition.key or "",
            [*definition.properties],
        )
        self._sources = Sources(**vars(self._header))
        self._database, self._progress = database, progress
        self._figures = model.figures.properties
        self._ids = self._sources.ids(database)
        self._batch = batch_size(NODES_PER_BATCH, 2 * model.figures.width)
        self._checksums = {name: self._stored_checksums(name) for name in definition.properties}

    def back_up(self, path: Path) -> Backup:
        """Write the backup, unless an earlier run did, and read it back."""
        if not path.exists():
            step = self._progress.step("Writing the backup", len(self._ids))
            with step as advance, write_backup(path, self._header) as add:

                def save(start: int, stop: int) -> None:
                    nodes = list(self._sources.read(self._database.read, self._ids[start:stop]))
                    modelled = {name: self._modelled(nodes, name) for name in self._figures}
                    for node in nodes:
                        if own := {n: v[node.id] for n, v in modelled.items() if node.id in v}:
                            add((node.key, own))

                in_batches(len(self._ids), self._batch, save, advance)
        return open_backup(path)

    def remove(self, lease: Lease, backup: Backup | None) -> Counter[str]:
        """Remove each value that was modelled, that reads back, and that is in the backup."""
        with self._progress.step("Reading the backup back"):
            records = backup.records() if backup else ()
            saved = {_token(key, *item) for key, values in records for item in values.items()}
        counts: Counter[str] = Counter()

        def remove_some(run: Run, ids: list[int]) -> Counter[str]:
            nodes, done = self._sources.lock_and_read(run, ids), Counter[str]()
            keys = {node.id: node.key for node in nodes}
            for name, figures in self._figures.items():
                modelled = self._modelled(nodes, name)
                approximations = self._sources.approximations(run, name, list(modelled))
                gone = [
                    node
                    for node, value in modelled.items()
                    if _is_within(value, approximations.get(node), figures.bound or 0)
                    and (backup is None or _token(keys[node], name, value) in saved)
                ]
                self._sources.assign(run, name, dict.fromkeys(gone))
                held = sum(node.is_member and name in node.values for node in nodes)
                done.update(removed=len(gone), kept=held - len(gone))
            return done

        def batch(start: int, stop: int) -> None:
            counts.update(lease.transact(lambda run: remove_some(run, self._ids[start:stop])))

        with self._progress.step("Removing source values", len(self._ids)) as advance:
            in_batches(len(self._ids), self._batch, batch, advance)
        return counts

    def _modelled(self, nodes: list[Source], name: str) -> dict[int, Any]:
        """By id, the members' values that are exactly those of the sync, and fit a backup."""
        length = self._figures[name].length
        candidates = [
            node
            for node in nodes
            if node.is_member
            and isinstance(node.key, str | int | float)
            and _has_shape(node.values.get(name), length)
        ]
        values = np.array([node.values[name] for node in candidates], dtype=float)
        names = digests.key_hashes([node.key for node in candidates])
        hashes = digests.row_hashes(names, values.reshape(len(candidates), length or 1))
        return {
            node.id: node.values[name]
            for node, checksum in zip(candidates, hashes.tolist(), strict=True)
            if checksum in self._checksums[name]
        }

    def _stored_checksums(self, name: str) -> set[int]:
        rows = self._database.read(
            """
            MATCH (root:WavecutRegion {model: $model, id: 0, build: $build})
            MATCH (root)-[:WAVECUT_CHECKSUMS]->(page {property: $property})
            RETURN page.checksums
            """,
            {"model": self._header.model, "build": self._header.build, "property": name},
        )
        return {checksum for row in rows for checksum in row[0]}


def _has_shape(value: Any, length: int | None) -> bool:
    if length is None:
        return type(value) in (int, float)
    return type(value) is list and len(value) == length and type(value[0]) in (int, float)


def _is_within(value: Any, approximation: Any, bound: float) -> bool:
    return (
        np.shape(value) == np.shape(approximation)
        and approximation is not None
        and bool(np.allclose(value, approximation, rtol=0, atol=bound, equal_nan=True))
    )


def _token(key: Any, name: str, value: Any) -> bytes:
    return hashlib.blake2b(exact(key, name, value).encode(), digest_size=16).digest()
