"""`compact` on a packed model of readings: delete those that a restore can make again whole."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wavecut.packing import segment_spans
from wavecut_neo4j._database import Run, in_batches
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.arrays import Floats
from wavecut_neo4j._model.reports import CompactReport
from wavecut_neo4j._store.compaction.backup import plain_key
from wavecut_neo4j._store.compaction.guards import begin_compaction, end_compaction
from wavecut_neo4j._store.compaction.sources import Source
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.archive import Stretch, new_file, token, write_file
from wavecut_neo4j._store.packed.deletions import Deletions
from wavecut_neo4j._store.packed.lists import Lists
from wavecut_neo4j._store.packed.place import slot_of, updating
from wavecut_neo4j._store.packed.reading_nodes import Reading, ReadingNodes
from wavecut_neo4j._store.packed.troubles import out_of_step

READINGS_PER_BATCH = 10_000
_LATE = "late or changed"


class _Verdict(NamedTuple):
    """What is to become of one node's readings in one stretch of steps."""

    node: Source
    going: list[Reading]
    staying: Counter[str]
    deletions: Deletions
    stretches: list[Stretch]


def compact_readings(
    lease: Lease, model: StoredModel, backup: Path | None, kept_steps: int, progress: Progress
) -> CompactReport:
    """Delete the sealed readings, but for the newest `kept_steps`. Those that stay are counted."""
    job = _Compaction(lease, model, kept_steps, progress)
    file = new_file(backup, model.name) if backup else None
    saved = job.back_up(file) if file else None
    removed, staying = job.delete(saved, backup)
    return CompactReport(
        model.name,
        removed,
        staying.total(),
        removed,
        str(file) if saved else None,
        dict(staying.most_common()),
    )


class _Compaction:
    def __init__(self, lease: Lease, model: StoredModel, kept_steps: int, progress: Progress):
        self._lease, self._model, self._progress = lease, model, progress
        self._lists, self._readings = (
            Lists(lease.database, model),
            ReadingNodes.of(model.definition),
        )
        self._first = model.definition.properties[0]
        findings = self._lists.survey(progress)
        if trouble := out_of_step(model, findings):
            raise InputError(trouble)
        self._stop = max(self._lists.series[self._first].sealed - kept_steps, 0)
        # Steps that most nodes have compacted are looked at once, and only to count what stays.
        starts = sorted(each.place.start for each in findings) or [0]
        done = min(starts[len(starts) // 2], self._stop)
        self._spans = [*[range(done)] * bool(done), *segment_spans(done, self._stop)]

    def back_up(self, file: Path) -> set[bytes]:
        """Write the file, and read it back. Returns a token for each of its lines."""

        def write(add: Callable[[Stretch], None]) -> None:
            def save(ids: list[int], span: range) -> None:
                verdicts = list(self._judge(self._lease.database.read, ids, span, lock=False))
                for stretch in (each for own in verdicts for each in own.stretches):
                    add(stretch)

            self._in_batches("Writing the backup", save)

        return write_file(file, self._lists.sources, write, asdict(self._readings))

    def delete(self, saved: set[bytes] | None, backup: Path | None) -> tuple[int, Counter[str]]:
        """Delete readings and record that on their node's membership, in one transaction."""
        model, removed, staying = self._model, Counter[str](), Counter[str]()
        earlier = Path(model.backup_file) if model.backup_file else None

        def delete_some(run: Run, ids: list[int], span: range) -> tuple[int, Counter[str]]:
            going, stays, records = [], Counter[str](), {}
            for verdict in self._judge(run, ids, span, lock=True):
                stays += verdict.staying
                if saved is not None and not saved.issuperset(map(token, verdict.stretches)):
                    stays[_LATE] += len(verdict.going)
                elif verdict.going:
                    going += [reading.id for reading in verdict.going]
                    [membership] = verdict.node.memberships
                    records[membership.id] = verdict.deletions.to_properties(self._first)
            self._readings.delete(run, going)
            updating(records).run(run, model.name, model.build)
            return len(going), stays

        def batch(ids: list[int], span: range) -> None:
            count, stays = self._lease.transact(lambda run: delete_some(run, ids, span))
            removed.update(readings=count)
            staying.update(stays)

        begin_compaction(self._lease, model, None, backup if saved else earlier)
        self._in_batches("Deleting readings", batch)
        if not (removed.total() or model.compacted):
            end_compaction(self._lease)
        return removed.total(), staying

    def _in_batches(self, description: str, work: Callable[[list[int], range], None]) -> None:
        ids = self._lists.ids
        with self._progress.step(description, len(ids) * len(self._spans)) as advance:
            for span in self._spans:
                size = max(1, READINGS_PER_BATCH // min(len(span), 1024))
                in_batches(len(ids), size, lambda i, j, span=span: work(ids[i:j], span), advance)  # type: ignore[misc]

    def _judge(self, run: Run, ids: list[int], span: range, lock: bool) -> Iterator[_Verdict]:
        sources = self._lists.sources
        nodes = sources.lock_and_read(run, ids) if lock else sources.read(run, ids)
        found = self._readings.read(run, ids, span, lock)
        for node in nodes:
            if node.has_label and len(node.memberships) == 1 and found.get(node.id):
                yield self._verdict(node, found[node.id], span)

    def _verdict(self, node: Source, readings: list[Reading], span: range) -> _Verdict:
        carried = node.memberships[0].carried
        before, slot = Deletions.of(carried, self._first), slot_of(carried)
        occupants, staying, candidates = (
            Counter(r.step for r in readings if r.is_on_grid),
            Counter[str](),
            [],
        )
        for reading in readings:
            if not reading.is_on_grid:
                staying["off the grid"] += 1
            elif occupants[reading.step] > 1:
                staying["doubled"] += 1
            elif not reading.is_bare:
                staying["with another property, label or relationship"] += 1
            elif reading.step < before.stop:
                staying[_LATE] += 1
            else:
                candidates.append(reading)
        if not candidates:
            return _Verdict(node, [], staying, before, [])

        fresh = range(before.stop, span.stop)
        decoded = np.column_stack(
            [own.read(np.array([slot]), fresh)[0] for own in self._lists.sealed.values()]
        )
        going = [r for r in candidates if self._is_held(r, decoded[r.step - fresh.start])]
        staying[_LATE] += len(candidates) - len(going)
        valued = (fresh.start + np.flatnonzero(~np.isnan(decoded).all(axis=1))).tolist()
        after = before.extended(span.stop, valued, {r.step: r.zone for r in going})
        return _Verdict(
            node, going, +staying, after, self._stretches(node, slot, going, decoded, fresh)
        )

    def _is_held(self, reading: Reading, decoded: Floats) -> bool:
        """Whether the model gives back each value that it has, and no other."""
        bounds = (series.bound for series in self._lists.series.values())
        return not np.isnan(decoded).all() and all(
            np.isnan(own)
            if value is None
            else type(value) in (int, float) and abs(value - own) <= bound
            for value, own, bound in zip(reading.values, decoded.tolist(), bounds, strict=True)
        )

    def _stretches(
        self, node: Source, slot: int, going: list[Reading], decoded: Floats, fresh: range
    ) -> list[Stretch]:
        """The backup's lines: one for each property, and one of zones. None marks no reading."""
        if not going:
            return []
        first, stretches = min(reading.step for reading in going), []
        names = [*self._readings.properties, self._readings.time]
        columns: list[list[Any]] = [[None] * (fresh.stop - first) for _ in names]
        blurred = fresh.stop - first
        for reading in going:
            for column, value in zip(columns, [*reading.values, reading.zone], strict=True):
                column[reading.step - first] = value
            if not np.array_equal(
                np.array(reading.values, float), decoded[reading.step - fresh.start], True
            ):
                blurred = min(blurred, reading.step - first)
        for name, column in zip(names, columns, strict=True):
            stretches.append(Stretch(slot, plain_key(node.key), name, first, column, blurred))
        return stretches
