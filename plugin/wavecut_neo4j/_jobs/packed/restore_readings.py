"""`restore` of readings: make the deleted ones again, from a backup or from the model."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wavecut.packing import segment_spans
from wavecut_neo4j._database import Database, RejectedValueError, Run, in_batches
from wavecut_neo4j._jobs.packed.compact_readings import READINGS_PER_BATCH
from wavecut_neo4j._messages.advice import command, counted
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.reports import RestoreReport
from wavecut_neo4j._store.compaction.backup import Backup, Key
from wavecut_neo4j._store.compaction.guards import end_compaction
from wavecut_neo4j._store.compaction.placing import Choices
from wavecut_neo4j._store.compaction.sources import Membership, Source, Sources
from wavecut_neo4j._store.compaction.way_back import known_backup, some_of
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.archive import Archive
from wavecut_neo4j._store.packed.deletions import Deletions
from wavecut_neo4j._store.packed.lists import Lists
from wavecut_neo4j._store.packed.place import slot_of, updating
from wavecut_neo4j._store.packed.reading_nodes import NewReading, Reading, ReadingNodes


def restore_members(
    lease: Lease,
    model: StoredModel,
    archive: Archive,
    backup: Path | None,
    choices: Choices,
    progress: Progress,
) -> tuple[RestoreReport, set[int]]:
    """Restore by memberships. Also returns the slots that still have a node."""
    job = _Restoration(lease, model, archive, choices)
    job.run(progress)
    findings = job.lists.survey(progress)
    left = {each.node: each.called for each in findings if each.place.start}
    if not left:
        end_compaction(lease)
    counts, next_step = job.counts, None
    if left:
        reason = job.rejection or (
            "Their steps are in a damaged page, and only a backup can bring them back. "
            "Give --backup, or give them up with --discard-compacted."
        )
        next_step = f"Nodes whose readings are not all back: {some_of(left.values())}. {reason}"
    elif counts["approximated"] and (file := None if backup else known_backup(model)):
        next_step = f"For the exact values: {command('restore', model.name, '--backup', file)}"
    elif counts["approximated"] and backup:
        next_step = f"{backup} lacks {counted(counts['approximated'], 'reading', 'readings')}."
    report = RestoreReport(
        model.name,
        exact=backup is not None and not counts["approximated"],
        restored=counts["restored"],
        discarded=counts["discarded"],
        left=len(left),
        next_step=next_step,
    )
    return report, {each.slot for each in findings}


def restore_by_keys(
    lease: Lease,
    first: Backup,
    archive: Archive,
    members: Collection[int],
    choices: Choices,
    progress: Progress,
) -> RestoreReport:
    """Restore to nodes that have the label and a key of the backup, other than `members`."""
    assert first.readings
    readings, sources = ReadingNodes.from_json(first.readings), Sources(**vars(first.header))
    slots = {key.text: slot for slot, key, _ in archive.by_key()}
    nodes = _labelled(lease.database, sources, members) if slots else {}
    owners = {node: slots[key.text] for node, key in nodes.items() if key.text in slots}
    report = RestoreReport(
        lease.model, exact=True, lost_nodes=len(slots) - len(set(owners.values()))
    )
    if report.lost_nodes and owners and len(nodes) > len(owners) and not choices.trust_keys:
        return replace(
            report,
            left=len(owners),
            next_step=f"Keys seem to have changed, so these are left: "
            f"{some_of([nodes[node].text for node in owners])}. Give the nodes the keys that they "
            "had, and run this again. If every key is as it was, add --trust-keys.",
        )
    counts: Counter[str] = Counter()

    def restore_some(run: Run, node: int, wanted: list[NewReading]) -> Counter[str]:
        if [Key.of(own.key) for own in sources.lock_and_read(run, [node])] != [nodes[node]]:
            return Counter()
        span = range(wanted[0].step, wanted[-1].step + 1)
        present = _by_step(readings.read(run, [node], span, lock=False)[node])
        readings.create(run, missing := [new for new in wanted if new.step not in present])
        newer = sum(
            all(own.values != _listed(readings, new) for own in present[new.step])
            for new in wanted
            if new.step in present
        )
        return Counter(restored=len(missing), newer=newer)

    with progress.step("Restoring readings by key", len(owners)) as advance:
        for node, slot in owners.items():
            wanted = list(_saved(archive, readings, slot, node).values())

            def batch(start: int, stop: int, node: int = node, wanted: Any = wanted) -> None:
                counts.update(
                    lease.transact(lambda run: restore_some(run, node, wanted[start:stop]))
                )

            in_batches(len(wanted), READINGS_PER_BATCH, batch)
            advance(1)
    return replace(report, restored=counts["restored"], newer=counts["newer"])


class _Restoration:
    def __init__(self, lease: Lease, model: StoredModel, archive: Archive, choices: Choices):
        self._lease, self._model, self._archive, self._choices = lease, model, archive, choices
        self.lists, self._readings = Lists(lease.database, model), ReadingNodes.of(model.definition)
        self._first = model.definition.properties[0]
        self.counts: Counter[str] = Counter()
        self.rejection: str | None = None

    def run(self, progress: Progress) -> None:
        """Go back from the newest steps, so that what is still deleted is always one stretch."""
        ids, spans = self.lists.ids, segment_spans(0, self.lists.series[self._first].sealed)
        with progress.step("Restoring readings", len(ids) * len(spans)) as advance:
            for span in reversed(spans):

                def batch(start: int, stop: int, span: range = span) -> None:
                    self._write(ids[start:stop], span)

                in_batches(len(ids), max(1, READINGS_PER_BATCH // len(span)), batch, advance)

    def _write(self, ids: list[int], span: range) -> None:
        try:
            self.counts.update(self._lease.transact(lambda run: self._restore_some(run, ids, span)))
        except RejectedValueError as error:
            self.rejection = f"{error}\nDrop that constraint or index, and run this again."
            for node in ids if len(ids) > 1 else ():
                self._write([node], span)

    def _restore_some(self, run: Run, ids: list[int], span: range) -> Counter[str]:
        sources, model, counts = self.lists.sources, self._model, Counter[str]()
        nodes = sources.lock_and_read(run, ids)
        found = self._readings.read(run, ids, span, lock=bool(self._archive.stretches))
        created: list[NewReading] = []
        corrected: dict[int, Mapping[str, Any]] = {}
        records, surplus = {}, []
        for node in nodes:
            present = _by_step(found.get(node.id, []))
            for membership in node.memberships:
                deletions = Deletions.of(membership.carried, self._first)
                if deletions.stop > span.stop:
                    continue  # Its newer steps could not go back.
                plan = self._plan(node, membership, deletions, span, present, counts)
                if plan is None:
                    continue
                created += plan[0]
                corrected |= plan[1]
                if deletions.stop > span.start:
                    records[membership.id] = deletions.before(span.start).to_properties(self._first)
                if span.start == 0 and membership is not node.memberships[0]:
                    surplus.append(membership.id)  # A merged node goes on with one.
        self._readings.create(run, created)
        self._readings.correct(run, corrected)
        updating(records).run(run, model.name, model.build)
        sources.delete(run, surplus)
        return counts + Counter(restored=len(created) + len(corrected))

    def _plan(
        self,
        node: Source,
        membership: Membership,
        deletions: Deletions,
        span: range,
        present: Mapping[int, list[Reading]],
        counts: Counter[str],
    ) -> tuple[list[NewReading], dict[int, Mapping[str, Any]]] | None:
        """The readings to create, and the approximations to correct. None if damage prevents it."""
        slot, names = slot_of(membership.carried), self._readings.properties
        saved = _saved(self._archive, self._readings, slot, node.id, span)
        parts = [own.salvage(np.array([slot]), span) for own in self.lists.sealed.values()]
        decoded = np.column_stack([part.values[0] for part in parts])
        is_deleted, is_lost = deletions.covers(span), np.any([p.is_lost[0] for p in parts], axis=0)
        if (is_deleted & is_lost).any() and not saved:
            if not self._choices.discard_compacted:
                return None
            counts.update(discarded=1)
        created, corrected = [], {}
        for step, values, was_deleted in zip(
            span, decoded.tolist(), is_deleted.tolist(), strict=True
        ):
            known = {name: v for name, v in zip(names, values, strict=True) if v == v}
            approximate = NewReading(node.id, step, deletions.zone_at(step), known)
            if not was_deleted:
                for reading in present.get(step, ()) if step in saved else ():
                    is_ours = reading.values == _listed(self._readings, approximate)
                    exact = _listed(self._readings, saved[step])
                    if is_ours and repr(reading.values) != repr(exact):
                        corrected[reading.id] = saved[step].values
            elif (new := saved.get(step, approximate)).values and not any(
                self._is_same(reading, new) for reading in present.get(step, ())
            ):
                created.append(new)
                counts.update(approximated=int(step not in saved))
        return created, corrected

    def _is_same(self, reading: Reading, new: NewReading) -> bool:
        """Whether a reading is the deleted one, imported again."""
        bounds = (series.bound for series in self.lists.series.values())
        return all(
            own is None if old is None else type(own) in (int, float) and abs(own - old) <= bound
            for own, old, bound in zip(
                reading.values, _listed(self._readings, new), bounds, strict=True
            )
        )


def _saved(
    archive: Archive, readings: ReadingNodes, slot: int, node: int, span: range | None = None
) -> dict[int, NewReading]:
    """A slot's readings in the backup, by their positions."""
    zones, columns = archive.steps(slot, readings.time), {}
    for name in readings.properties:
        columns[name] = archive.steps(slot, name)
    return {
        step: NewReading(node, step, zones[step], dict(_present(columns, step)))
        for step in (range(len(zones)) if span is None else span[: max(len(zones) - span.start, 0)])
        if zones[step] is not None
    }


def _present(columns: Mapping[str, list[Any]], step: int) -> Iterator[tuple[str, Any]]:
    return ((name, own[step]) for name, own in columns.items() if own[step] is not None)


def _listed(readings: ReadingNodes, new: NewReading) -> list[Any]:
    return [new.values.get(name) for name in readings.properties]


def _by_step(readings: list[Reading]) -> dict[int, list[Reading]]:
    found = defaultdict(list)
    for reading in readings:
        if reading.is_on_grid:
            found[reading.step].append(reading)
    return dict(found)


def _labelled(database: Database, sources: Sources, members: Collection[int]) -> dict[int, Key]:
    """The keys of the nodes that have the label, other than `members`."""
    ids, keys = sorted(set(sources.labelled_ids(database)) - set(members)), {}

    def read_some(start: int, stop: int) -> None:
        keys.update(
            {node.id: Key.of(node.key) for node in sources.read(database.read, ids[start:stop])}
        )

    in_batches(len(ids), READINGS_PER_BATCH, read_some)
    return keys
