"""`compact`: back up the source values, then remove those that the model can reproduce."""

import hashlib
from collections import Counter, defaultdict
from pathlib import Path

from wavecut_neo4j._database import Database, Run, in_batches
from wavecut_neo4j._jobs.packed.compact import Keep, compact_packed, steps_to_keep
from wavecut_neo4j._jobs.packed.compact_readings import compact_readings
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.patterns import simple_hop
from wavecut_neo4j._model.reports import CompactReport
from wavecut_neo4j._store.compaction.approximations import Page
from wavecut_neo4j._store.compaction.backup import (
    Backup,
    Header,
    Key,
    exact,
    open_backup,
    write_backup,
)
from wavecut_neo4j._store.compaction.copies import Copies, Copy, State
from wavecut_neo4j._store.compaction.dependents import note_other_models, refuse_dependents
from wavecut_neo4j._store.compaction.guards import (
    begin_compaction,
    end_compaction,
    rebuild_advice,
    refuse_compacted_sources,
)
from wavecut_neo4j._store.compaction.way_back import describe, known_backup, way_back
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel, require_model
from wavecut_neo4j._store.packed.archive import new_file
from wavecut_neo4j._store.tree import read_tree


def check_compactable(
    database: Database, name: str, backup: Path | None, ignore_dependents: bool, keep: Keep = None
) -> StoredModel:
    """Raise if the model cannot be compacted, before the user is asked or anything is written."""
    model = require_model(database, name)
    refuse_compacted_sources(database, name, model.definition)
    _check_definition(model)
    if damage := read_tree(database, model)[1]:
        raise InputError(
            f"Model {name!r} is damaged. {damage[0]}\n{rebuild_advice(database, model)}"
        )
    if model.definition.pack:
        steps_to_keep(model, keep)
        if backup:
            new_file(backup, name)
    elif keep is not None:
        raise InputError("--keep is for packed models, whose lists can be removed in part.")
    elif model.compacted:
        _check_continuation(database, model, backup)
    elif backup and backup.exists() and open_backup(backup).header.build != model.build:
        raise InputError(
            f"{backup} is a backup of another build, and is never overwritten. "
            "Give --backup a new file."
        )
    refuse_dependents(database, model, ignore_dependents)
    return model


def compact(
    database: Database,
    name: str,
    backup: Path | None,
    ignore_dependents: bool,
    keep: Keep,
    progress: Progress,
) -> CompactReport:
    """Remove the source values. It can be killed at any point, and run again."""
    require_model(database, name)
    with Lease(database, name).held("compact", progress) as lease:
        model = check_compactable(database, name, backup, ignore_dependents, keep)
        if model.definition.readings:
            return compact_readings(lease, model, backup, steps_to_keep(model, keep), progress)
        if model.definition.pack:
            return compact_packed(lease, model, backup, keep, progress)
        job = _Compaction(lease, model, progress)
        saved = job.back_up(backup) if backup else None
        if not model.compacted:
            job.mark_all(intact=True)
        # A backup from the first release has no checksums of approximations. Its path is not
        # recorded, which tells `restore` to store those checksums in the database.
        file = backup if saved and saved.approximations else None
        begin_compaction(lease, model, saved.digest if saved else None, file)
        counts = job.remove(saved)
        if model.compacted or counts["removed"]:
            note_other_models(database, model, progress)
        else:
            end_compaction(lease)
            job.mark_all(intact=False)
    return CompactReport(name, counts["removed"], counts["kept"])


def _check_definition(model: StoredModel) -> None:
    name, definition = model.name, model.definition
    if definition.value:
        raise InputError(
            f"Model {name!r} has a --value, which is computed. There is nothing to remove."
        )
    if definition.readings and not definition.pack:
        raise InputError("Only a packed model can stand in for readings. Sync it with --pack.")
    if definition.readings and not simple_hop(definition.readings):
        raise InputError(
            "A restore could not make these readings again, so they are never deleted. That needs "
            "a pattern of one relationship, such as '(n)-[:HAS_READING]->(r:Reading)'."
        )
    for source, figures in model.figures.properties.items():
        if figures.bound is None:
            rules = [
                word for rule in (*definition.max_error, "1%") for word in ("--max-error", rule)
            ]
            raise InputError(
                f"Model {name!r} has no bound on {source!r}, so its values could not be trusted. "
                f"Give it one: {command('sync', name, *rules)}"
            )
    if definition.key is None or definition.key in definition.properties:
        raise InputError(
            f"Model {name!r} needs a key, other than what it models, to find its nodes again. "
            "Sync it with --key and a property that identifies each node."
        )


def _check_continuation(database: Database, model: StoredModel, backup: Path | None) -> None:
    """A second run may only finish what the first began."""
    census = Copies(database, model).census(Progress())
    if census.nodes.keys() - {State.ABSENT}:
        raise InputError(
            f"Model {model.name!r} is compacted already, and its nodes have changed since. "
            f"{describe(census)} The old values must go back, and be synced with the new ones.\n"
            f"{way_back(model, census)}"
        )
    digest = open_backup(backup).digest if backup and backup.exists() else None
    if digest == model.backup_digest and (digest or backup is None):
        return
    if file := known_backup(model):
        advice = f"the same --backup file: {command('compact', model.name, '--backup', file)}"
    elif model.backup_digest:
        advice = "the same --backup file."
    else:
        advice = "--no-backup, as it began; what it has removed cannot be backed up."
    raise InputError(
        f"Model {model.name!r} is compacted already. To finish an interrupted run, use {advice}"
    )


class _Compaction:
    def __init__(self, lease: Lease, model: StoredModel, progress: Progress):
        self._lease, self._model, self._progress = lease, model, progress
        self._copies = Copies(lease.database, model)
        self._sources = self._copies.sources
        self._ids = self._sources.member_ids(lease.database)

    def back_up(self, path: Path) -> Backup:
        """Write the backup, unless an earlier run did, and read it back."""
        if path.exists():
            return open_backup(path)
        header = Header(**vars(self._sources))
        step = self._progress.step("Writing the backup", len(self._ids))
        with step as advance, write_backup(path, header) as backup:

            def save(start: int, stop: int) -> None:
                nodes = self._sources.read(self._lease.database.read, self._ids[start:stop])
                removable = self._removable(self._copies.of(nodes))
                values: dict[int, dict[str, object]] = defaultdict(dict)
                for name, copies in removable.items():
                    listed = (own.approximation for own in copies if own.approximation is not None)
                    backup.approximations.append(Page.of(self._model, name, listed))
                    for own in copies:
                        values[own.source.id][name] = own.source.values[name]
                for node in nodes:
                    if node.id in values:
                        backup.add(node.key, values[node.id])

            in_batches(len(self._ids), self._copies.batch, save, advance)
        return open_backup(path)

    def mark_all(self, intact: bool) -> None:
        """Every value starts with an `intact` mark, and loses it when it is removed.

        Marking what stays, rather than what has gone, costs a compacted model no bytes.
        """

        def mark(start: int, stop: int) -> None:
            ids = self._ids[start:stop]
            self._lease.transact(lambda run: self._sources.mark_all(run, ids, intact))

        with self._progress.step("Marking memberships", len(self._ids)) as advance:
            in_batches(len(self._ids), self._copies.batch, mark, advance)

    def remove(self, backup: Backup | None) -> Counter[str]:
        """Remove each value that is unchanged, is approximated within bounds, and is backed up."""
        with self._progress.step("Reading the backup back"):
            records = backup.records() if backup else ()
            saved = {_token(key, *item) for key, values in records for item in values.items()}
        counts: Counter[str] = Counter()

        def is_saved(copy: Copy) -> bool:
            node = copy.source
            return (
                not backup or _token(Key.of(node.key), copy.name, node.values[copy.name]) in saved
            )

        def remove_some(run: Run, ids: list[int]) -> Counter[str]:
            nodes, removed = self._sources.lock_and_read(run, ids), 0
            for name, copies in self._removable(self._copies.of(nodes)).items():
                gone = list(filter(is_saved, copies))
                self._sources.assign(run, name, dict.fromkeys(own.source.id for own in gone))
                memberships = [own.membership.id for own in gone]
                self._sources.mark_removed(run, name, memberships, saved=backup is not None)
                removed += len(gone)
            present = sum(
                node.memberships[0].covers(name) or value not in self._model.definition.missing
                for node in nodes
                if node.memberships
                for name, value in node.values.items()
            )
            return Counter(removed=removed, kept=present - removed)

        def batch(start: int, stop: int) -> None:
            counts.update(self._lease.transact(lambda run: remove_some(run, self._ids[start:stop])))

        with self._progress.step("Removing source values", len(self._ids)) as advance:
            in_batches(len(self._ids), self._copies.batch, batch, advance)
        return counts

    def _removable(self, copies: list[Copy]) -> dict[str, list[Copy]]:
        """By property, the values that are exactly those of the sync, and read back in bounds."""
        removable = defaultdict(list)
        for copy in copies:
            node, length = copy.source, self._copies.lengths[copy.name]
            if (
                copy.is_modelled
                and copy.approximation is not None
                and (length is None or len(node.values[copy.name]) == length)
                and node.has_label
                and len(node.memberships) == 1
                and _has_key_of_sync(copy)
            ):
                removable[copy.name].append(copy)
        return removable


def _has_key_of_sync(copy: Copy) -> bool:
    saved_as = copy.membership.saved_as
    return saved_as is None or Key.of(saved_as) == Key.of(copy.source.key)


def _token(key: Key, name: str, value: object) -> bytes:
    return hashlib.blake2b(exact(key, name, value).encode(), digest_size=16).digest()
