"""Restoring whole values: those of a model in format 1, and those of a backup with no model."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wavecut_neo4j._database import RejectedValueError, Run, in_batches
from wavecut_neo4j._messages.advice import command, counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.reports import RestoreReport
from wavecut_neo4j._store.compaction import approximations
from wavecut_neo4j._store.compaction.approximations import KnownApproximations, Page
from wavecut_neo4j._store.compaction.backup import Backup, Key
from wavecut_neo4j._store.compaction.copies import Census, Copies, State
from wavecut_neo4j._store.compaction.guards import end_compaction
from wavecut_neo4j._store.compaction.owners import Owner, Owners, OwnerSearch
from wavecut_neo4j._store.compaction.placing import Choices, OldValue, put_back
from wavecut_neo4j._store.compaction.sources import Source, Sources
from wavecut_neo4j._store.compaction.way_back import (
    NEED_SETTING_ASIDE,
    describe,
    known_backup,
    some_of,
    way_back,
)
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel


class Restoration:
    """One run. `model` is the live one, if it is in format 1."""

    def __init__(
        self,
        lease: Lease,
        model: StoredModel | None,
        backup: Backup | None,
        choices: Choices,
        progress: Progress,
        given: Path | None,
    ):
        self._given = given  # The user's --backup, from which `backup` may have been gathered.
        self._lease, self._database = lease, lease.database
        self._backup, self._choices, self._progress = backup, choices, progress
        self._copies = Copies(lease.database, model) if model else None
        self._counts: Counter[str] = Counter()
        self._rejections: list[str] = []

    def run(self) -> RestoreReport:
        backup, copies, discard = self._backup, self._copies, self._choices.discard_compacted
        compacted = copies if copies and copies.model.compacted else None
        census = compacted.census(self._progress) if compacted else Census()
        owners = Owners()
        if backup:
            if compacted and census and compacted.model.build != backup.header.build:
                raise InputError(
                    f"{self._given} is from an earlier sync than the values that model "
                    f"{compacted.model.name!r} holds now. Use it after those are back.\n"
                    f"{way_back(compacted.model, census)}"
                )
            owners = self._from_backup(backup)
        if compacted:
            if backup is None or discard:
                self._from_model(compacted)
            census = compacted.census(self._progress)
            if discard or not census:
                self._release(compacted)

        held = {node for nodes in census.nodes.values() for node in nodes}
        left = (set() if discard else held) | (owners.doubtful.keys() - held)
        if backup and not (left or self._rejections):
            approximations.delete_pages(self._database, backup.header.model, backup.header.build)
        report = RestoreReport(
            self._lease.model,
            exact=backup is not None,
            restored=self._counts["restored"],
            newer=self._counts["newer"],
            lost_nodes=owners.lost,
            prepended=self._counts["prepended"],
            set_aside=self._counts["set_aside"],
            discarded=len(held) if discard else 0,
            left=len(left) or (0 if compacted else len(self._rejections)),
        )
        return replace(
            report, next_step=self._next_step(report, Census() if discard else census, owners)
        )

    def _from_backup(self, backup: Backup) -> Owners:
        header, sources = backup.header, Sources(**vars(backup.header))
        copies = self._copies if self._copies and self._copies.model.build == header.build else None
        kept = approximations.read_pages(self._database, header.model, header.build)
        known = KnownApproximations([*backup.approximations, *kept])
        search = OwnerSearch(self._database, backup, copies, known)
        owners = search.find(self._choices.trust_keys, self._progress)
        # A backup that names no bound is measured by that of the model's latest build.
        figures = self._copies.model.figures.properties if self._copies else {}
        bounds = {name: own.bound for name, own in figures.items()} | known.bounds

        def restore_some(records: Mapping[Key, dict[str, Any]]) -> None:
            saved = {own: records[key] for key in records for own in owners.of_record.get(key, ())}

            def old_values(run: Run, nodes: list[Source]) -> Iterator[OldValue]:
                held = {(c.membership.id, c.name): c for c in (copies.of(nodes) if copies else ())}
                for node in nodes:
                    links: list[int | None] = [own.id for own in node.memberships]
                    for link in links or [None]:
                        # The lookup includes the key, so it finds nothing for a replaced node.
                        record = saved.get(Owner(node.id, link, Key.of(node.key)), {})
                        for name, value in record.items():
                            copy = None if link is None else held.get((link, name))
                            written = known.leading(name, node.values.get(name))
                            bound = bounds.get(name) or 0.0
                            yield OldValue(node, name, value, copy, written, bound)

            self._write(sources, sorted({owner.node for owner in saved}), old_values)

        with self._progress.step("Restoring from the backup", backup.nodes) as advance:
            backup.in_batches(restore_some, advance)
        return owners

    def _from_model(self, copies: Copies) -> None:
        model, ids = copies.model, copies.sources.member_ids(self._database)

        def old_values(run: Run, nodes: list[Source]) -> Iterator[OldValue]:
            held = [
                (copy, copy.approximation)
                for copy in copies.of(nodes)
                if copy.state.is_only_copy and copy.approximation is not None
            ]
            for name in copies.lengths if model.backup_digest and not model.backup_file else ():
                if own := [values for copy, values in held if copy.name == name]:
                    approximations.write_page(run, model, Page.of(model, name, own))
            for copy, values in held:
                value = values.tolist() if copies.lengths[copy.name] else float(values[0])
                yield OldValue(copy.source, copy.name, value, copy)

        def batch(start: int, stop: int) -> None:
            self._write(copies.sources, ids[start:stop], old_values)

        with self._progress.step("Restoring approximations", len(ids)) as advance:
            in_batches(len(ids), copies.batch, batch, advance)

    def _write(
        self,
        sources: Sources,
        ids: list[int],
        old_values: Callable[[Run, list[Source]], Iterable[OldValue]],
    ) -> None:
        """Restore these nodes together, or in ever smaller groups if the server rejects one."""

        def attempt(refused: bool) -> Counter[str]:
            def work(run: Run) -> Counter[str]:
                values = old_values(run, sources.lock_and_read(run, ids))
                return put_back(run, sources, values, self._choices, refused)

            return self._lease.transact(work)

        try:
            self._counts.update(attempt(refused=False))
        except RejectedValueError as error:
            if len(ids) > 1:
                self._write(sources, ids[: len(ids) // 2], old_values)
                self._write(sources, ids[len(ids) // 2 :], old_values)
            elif self._choices.set_aside:
                self._counts.update(attempt(refused=True))
            else:
                self._rejections.append(str(error))

    def _release(self, copies: Copies) -> None:
        """End the compaction. The recorded keys stay, as the backup may be used again."""
        end_compaction(self._lease)
        sources = copies.sources
        ids = sources.member_ids(self._database)

        def unmark(start: int, stop: int) -> None:
            self._lease.transact(lambda run: sources.mark_all(run, ids[start:stop], intact=False))

        in_batches(len(ids), copies.batch, unmark)

    def _next_step(self, report: RestoreReport, census: Census, owners: Owners) -> str | None:
        name, backup = report.name, self._backup
        model = self._copies.model if self._copies else None
        given = ["--backup", self._given] if backup else []
        if not report.left:
            if backup or not (model and model.backup_digest):
                return None
            if file := known_backup(model):
                return f"For the exact values: {command('restore', name, '--backup', file)}"
            return "For the exact values, run it again with --backup and the file of `compact`."

        lines = [
            f"{counted(report.left, 'node is', 'nodes are')} left. {describe(census)}".rstrip()
        ]
        if census:
            lines[0] += " The model stays compacted; --discard-compacted would give them up."
        if owners.doubtful:
            lines.append(
                f"With a key that does not fit the backup: {some_of(owners.doubtful.values())}. "
                "Give them the keys that they had, and run this again. "
                "If every key is as it was, add --trust-keys."
            )
        if self._rejections:
            flags = [*given, *["--prepend"] * self._choices.prepend, "--set-aside"]
            lines.append(
                f"{self._rejections[0]}\nDrop that constraint or index and run this again, "
                f"or write those values to another property: {command('restore', name, *flags)}"
            )
        elif model and census:
            lines.append(self._way_on(model, census, owners))
        return "\n".join(lines)

    def _way_on(self, model: StoredModel, census: Census, owners: Owners) -> str:
        """Advise a next command for the remaining nodes, other than the one that just ran."""
        backup = self._backup
        held = {node for nodes in census.nodes.values() for node in nodes}
        blocked = census.nodes.keys() & NEED_SETTING_ASIDE
        has_more_flags = (State.APPENDED in census.nodes and not self._choices.prepend) or (
            blocked and not self._choices.set_aside
        )
        if backup is None or (has_more_flags and not held <= owners.doubtful.keys()):
            return way_back(model, census, self._given)
        without_backup = replace(model, backup_digest=None, backup_file=None)
        return f"The model has approximations for them. {way_back(without_backup, census)}"
