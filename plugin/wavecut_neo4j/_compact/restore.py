"""`restore`: put source values back, exactly from a backup or approximately from the model."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from wavecut_neo4j._compact.backup import Backup, Record, open_backup
from wavecut_neo4j._compact.compact import NODES_PER_BATCH
from wavecut_neo4j._compact.sources import Sources, exact
from wavecut_neo4j._database import Database, Run, batch_size, in_batches
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel, find_model, require_model
from wavecut_neo4j._store.schema import remove_schema_if_unused


@dataclass(frozen=True)
class RestoreReport:
    """What a restore did. A list counts as one value."""

    name: str
    exact: bool
    restored: int = 0
    newer: int = 0
    """Values left as they are, since something else was written after the backup."""
    lost_nodes: int = 0
    """Nodes in the backup that are no longer in the graph."""


def restore(database: Database, name: str, path: Path | None, progress: Progress) -> RestoreReport:
    """Put the values back. It can be killed at any point, and run again."""
    backup = open_backup(path) if path else None
    _check(database, name, backup)
    with Lease(database, name).held("restore", progress) as lease:
        model = _check(database, name, backup)
        counts: Counter[str] = Counter()
        if backup:
            counts = _from_backup(lease, backup, progress)
        elif model and model.compacted:
            counts = _from_model(lease, model, progress)
        lease.write("MATCH (m:WavecutModel {name: $model}) REMOVE m.compacted, m.backup_digest")
    if model is None:
        remove_schema_if_unused(database)
    return RestoreReport(name, backup is not None, **counts)


def _check(database: Database, name: str, backup: Backup | None) -> StoredModel | None:
    if backup is None:
        return require_model(database, name)
    if backup.header.model != name:
        raise InputError(f"{backup.path} is a backup of {backup.header.model!r}, not {name!r}.")
    # A backup needs no model, so that it still opens after the model has been lost.
    model = find_model(database, name)
    if model and model.compacted and model.backup_digest != backup.digest:
        raise InputError(
            f"{backup.path} is not the backup of the last compaction of {name!r}. "
            "Give --backup that one, or leave it out to get the approximations."
        )
    return model


def _from_model(lease: Lease, model: StoredModel, progress: Progress) -> Counter[str]:
    definition = model.definition
    sources = Sources(
        model.name, model.build, definition.label, definition.key or "", definition.properties
    )
    ids = sources.ids(lease.database)
    counts: Counter[str] = Counter()

    def restore_some(run: Run, ids: list[int]) -> Counter[str]:
        nodes, done = sources.lock_and_read(run, ids), Counter[str]()
        for name in sources.properties:
            lacking = [node.id for node in nodes if name not in node.values]
            values = sources.approximations(run, name, lacking)
            sources.assign(run, name, values)
            done.update(restored=len(values))
        return done

    def batch(start: int, stop: int) -> None:
        counts.update(lease.transact(lambda run: restore_some(run, ids[start:stop])))

    with progress.step("Restoring approximations", len(ids)) as advance:
        in_batches(len(ids), batch_size(NODES_PER_BATCH, 2 * model.figures.width), batch, advance)
    return counts


def _from_backup(lease: Lease, backup: Backup, progress: Progress) -> Counter[str]:
    sources = Sources(**vars(backup.header))
    id_of = _ids_by_key(lease.database, sources)
    counts: Counter[str] = Counter()

    def restore_some(run: Run, records: list[Record]) -> Counter[str]:
        saved = {exact(key): values for key, values in records}
        locked = sources.lock_and_read(run, [id_of[key] for key in saved if key in id_of])
        nodes = [(node, saved[key]) for node in locked if (key := exact(node.key)) in saved]
        done = Counter(lost_nodes=len(saved) - len(nodes))
        for name in sources.properties:
            wanted = {node.id: own[name] for node, own in nodes if name in own}
            present = {
                node.id: exact(node.values[name]) for node, _ in nodes if name in node.values
            }
            wanted = {node: own for node, own in wanted.items() if exact(own) != present.get(node)}
            # What a restore without the backup wrote is not a newer value.
            ours = sources.approximations(run, name, [node for node in wanted if node in present])
            free = {
                node: own
                for node, own in wanted.items()
                if node not in present or present[node] == exact(ours.get(node))
            }
            sources.assign(run, name, free)
            done.update(restored=len(free), newer=len(wanted) - len(free))
        return done

    records = backup.records()

    def batch(start: int, stop: int) -> None:
        waiting.extend(islice(records, max(0, stop - start - len(waiting))))
        counts.update(lease.transact(lambda run: restore_some(run, waiting[: stop - start])))
        del waiting[: stop - start]

    waiting = list(islice(records, 1))
    width = sum(_width(value) for _, values in waiting for value in values.values())
    with progress.step("Restoring from the backup", backup.nodes) as advance:
        in_batches(backup.nodes, batch_size(NODES_PER_BATCH, 2 * width), batch, advance)
    return counts


def _width(value: Any) -> int:
    return len(value) if isinstance(value, list) else 1


def _ids_by_key(database: Database, sources: Sources) -> dict[str, int]:
    """The key may have no index, so nodes are found once. Of two with one key, the member wins."""
    ids, found = sources.ids(database), dict[str, int]()

    def read_page(start: int, stop: int) -> None:
        for node in sources.read(database.read, ids[start:stop], values=False):
            if node.is_member or exact(node.key) not in found:
                found[exact(node.key)] = node.id

    in_batches(len(ids), NODES_PER_BATCH, read_page)
    return found
