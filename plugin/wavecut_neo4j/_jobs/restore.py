"""`restore`: put source values back, exactly from a backup or approximately from the model."""

import tempfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from wavecut_neo4j._database import Database
from wavecut_neo4j._jobs.packed.restore import PackedRestoration
from wavecut_neo4j._jobs.packed.restore_readings import restore_by_keys, restore_members
from wavecut_neo4j._jobs.restore_whole import Restoration
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.patterns import simple_hop
from wavecut_neo4j._model.reports import RestoreReport
from wavecut_neo4j._store.compaction.backup import Backup, Key, open_backup, write_backup
from wavecut_neo4j._store.compaction.guards import refuse_only_copies
from wavecut_neo4j._store.compaction.placing import Choices
from wavecut_neo4j._store.compaction.sources import Sources
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel, find_model, require_model
from wavecut_neo4j._store.packed import archive
from wavecut_neo4j._store.packed.archive import Archive, of_one_type
from wavecut_neo4j._store.schema import remove_schema_if_unused


def restore(
    database: Database, name: str, path: Path | None, choices: Choices, progress: Progress
) -> RestoreReport:
    """Put the values back. It can be killed at any point, and run again."""
    files = archive.open_files(path, name) if path else []
    if not files:
        require_model(database, name)
    elif files[0].header.model != name:
        raise InputError(f"{path} is a backup of {files[0].header.model!r}, not {name!r}.")
    with Lease(database, name).held("restore", progress) as lease:
        # A backup needs no model, so that it still opens after the model has been dropped.
        model = find_model(database, name)
        builds = [file.header.build for file in files]
        build = model.build if model and (not files or model.build in builds) else builds[-1]
        files = [file for file in files if file.header.build == build]
        if model and model.definition.pack and model.build == build:
            return _restore_packed(lease, model, files, path, choices, progress)
        if model and model.definition.pack:
            earlier = f"{path} is from an earlier model of that name. Use it after these are back."
            refuse_only_copies(database, model, progress, earlier)
        plain = None if model and model.definition.pack else model
        with tempfile.TemporaryDirectory() as scratch:
            backup = files[0] if files else None
            if backup and backup.readings:
                report = restore_by_keys(lease, backup, Archive.of(files), (), choices, progress)
            else:
                if backup and backup.format == archive.FORMAT:
                    backup = _as_whole_lists(Archive.of(files), backup, Path(scratch), progress)
                report = Restoration(lease, plain, backup, choices, progress, path).run()
    if model is None:
        remove_schema_if_unused(database)
    return report


def _restore_packed(
    lease: Lease,
    model: StoredModel,
    files: list[Backup],
    path: Path | None,
    choices: Choices,
    progress: Progress,
) -> RestoreReport:
    """Restore the members by their slots, and then re-created nodes by their keys."""
    saved, sources = Archive.of(files), Sources.of(model)
    if not model.definition.readings:
        members = PackedRestoration(lease, model, saved, choices, progress)
        report, slots = members.run(path), members.slots
    elif simple_hop(model.definition.readings):
        report, slots = restore_members(lease, model, saved, path, choices, progress)
    else:
        return RestoreReport(model.name, exact=False)  # Such readings are never deleted.
    orphaned = Archive({at: own for at, own in saved.stretches.items() if at[0] not in slots})
    if not orphaned.stretches:
        return report
    if model.definition.readings:
        ids = sources.member_ids(lease.database)
        others = restore_by_keys(lease, files[0], orphaned, ids, choices, progress)
    else:
        taken = set(map(Key.of, sources.member_keys(lease.database)))
        with tempfile.TemporaryDirectory() as scratch:
            backup = _as_whole_lists(orphaned, files[0], Path(scratch), progress, taken)
            others = Restoration(lease, None, backup, choices, progress, path).run()
        left_out = len({slot for slot, _ in orphaned.stretches}) - backup.nodes
        others = replace(others, lost_nodes=others.lost_nodes + left_out)
    names = ("restored", "newer", "lost_nodes", "prepended", "set_aside", "left")
    sums = {name: getattr(report, name) + getattr(others, name) for name in names}
    steps = filter(None, [report.next_step, others.next_step])
    return replace(report, **sums, next_step="\n".join(steps) or None)


def _as_whole_lists(
    saved: Archive, first: Backup, folder: Path, progress: Progress, taken: Collection[Key] = ()
) -> Backup:
    """Join a packed model's stretches into a backup of format 1, which needs no model.

    It leaves out the `taken` keys. Where several slots had one key, the newest slot has it.
    """
    slots = {key: slot for slot, key, _ in saved.by_key() if key not in taken}
    incomplete = 0
    with write_backup(folder / "joined.jsonl.gz", first.header) as out:
        for slot, key, lists in saved.by_key():
            if slots.get(key) == slot:
                incomplete += any(None in steps for steps in lists.values())
                out.add(key, {name: of_one_type(steps) for name, steps in lists.items()})
    if incomplete:
        progress.note(f"The backup lacks some steps of {incomplete:,} nodes. Those become NaN.")
    return open_backup(folder / "joined.jsonl.gz")
