"""A packed model and its nodes in Neo4j, as `_series/ground.py` describes them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.flag import begin_compaction, end_compaction
from wavecut_neo4j._compaction.nodes import NODES_PER_BATCH, SourceNode, SourceNodes, halving
from wavecut_neo4j._database import Database, Run, batch_size, in_batches
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.readings.axis import has_time_index
from wavecut_neo4j._graph.readings.gather import read_all, read_since
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._series.ground import Member, Reading, Work
from wavecut_neo4j._series.ledger import Entry
from wavecut_neo4j._series.neo4j import entries, reading_nodes
from wavecut_neo4j._series.neo4j.left_behind import LeftBehind
from wavecut_neo4j._series.neo4j.segments import Neo4jSegments, remove_unused_segments
from wavecut_neo4j._series.neo4j.series import (
    add_extents,
    changing,
    drop_old_extents,
    end_changes,
    read_series,
    save_series,
    switching,
)
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._values.readings import Readings

# By node and slot, as a node that has just joined does not know its membership's id.
_RECORD = """
UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0]
MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = $build AND member.slot = row[1]
SET member += row[2]
"""


class PackedGround:
    """Without a lease it only reads, and records nothing."""

    def __init__(
        self,
        database: Database,
        name: str,
        build: int,
        definition: Definition,
        progress: Progress,
        lease: Lease | None = None,
    ):
        self.name, self.build, self.definition, self.lease = name, build, definition, lease
        self.stores: dict[str, Store] = {}
        self.is_compacted, self.rejections = False, list[str]()
        self.backup: Path | None = None
        self.identity = {"model": name, "build": build}
        self.sources = SourceNodes.selected_by(definition, name, build)
        self._database, self._progress = database, progress
        self._left_behind: LeftBehind | None = None
        self._changes, self._published = 0, dict[str, Series]()

    @classmethod
    def of(
        cls, database: Database, model: StoredModel, progress: Progress, lease: Lease | None = None
    ) -> "PackedGround":
        ground = cls(database, model.name, model.build, model.definition, progress, lease)
        ground.is_compacted = model.compacted
        ground.backup = Path(model.backup_file) if model.backup_file else None
        series, ground._changes = read_series(database, model)
        ground.open_stores(series)
        return ground

    def open_stores(self, series: Mapping[str, Series]) -> None:
        self._published = {}
        for name, own in series.items():
            storage = Neo4jSegments(self._database, self.identity, own, lambda: self.lease)
            self.stores[name] = store = Store(own, storage, self.definition.time_axis)
            self._published[name] = replace(own, segments=len(store.spans))

    def save_stores(self, run: Run) -> None:
        """Write each series' node, without showing readers the drafts."""
        for store in self.stores.values():
            save_series(run, self.identity, store.series, self.definition)

    def publish(self, along: Callable[[Run], None] | None = None) -> None:
        """Show readers all drafts at once. For a live build, other changes go `along` with them."""
        assert self.lease
        series = {
            n: replace(s.series, version=s.series.version + 1) for n, s in self.stores.items()
        }
        is_sparse = any(own.is_sparse() for own in series.values())

        def switch(run: Run) -> None:
            if along:
                along(run)
            for own in series.values():
                save_series(run, self.identity, own, self.definition)
            if is_sparse:
                add_extents(run, self.identity, self._published, series)

        with switching(self.lease, self.identity) if is_sparse and along else nullcontext():
            self.lease.transact(switch)
        self.open_stores(series)

    def tidy_up(self) -> None:
        """Remove what has been replaced, and what killed jobs have left."""
        if self.lease:
            drop_old_extents(self.lease, self.identity)
            remove_unused_segments(self.lease, self.identity)
            if self._changes % 2:
                end_changes(self.lease, self.identity)
                self._changes = 0

    @cached_property
    def now(self) -> int:
        return int(self._database.read("RETURN timestamp()")[0][0])

    def member_ids(self) -> list[int]:
        return [] if self._left_behind else self.sources.member_ids(self._database)

    def labelled_ids(self) -> list[int]:
        return self.sources.labelled_ids(self._database)

    def read(self, doing: str, ids: Sequence[int], work: Work, width: int = 0) -> Counter[str]:
        def read_some(own: Sequence[int]) -> Counter[str] | None:
            return work(_Batch(self, self._database.read, own, is_locked=False))

        return self._in_batches(doing, ids, read_some, width)

    def change(self, doing: str, ids: Sequence[int], work: Work, width: int = 0) -> Counter[str]:
        assert self.lease
        lease, is_listed = self.lease, self.definition.is_listed and not self._left_behind

        def change_some(run: Run, own: Sequence[int]) -> Counter[str]:
            batch = _Batch(self, run, own, is_locked=True)
            counts = work(batch)
            self._record(run, [each for each in batch.members if each.link >= 0])
            return counts or Counter()

        def attempt(own: Sequence[int]) -> Counter[str]:
            return lease.transact(lambda run: change_some(run, own))

        def reject(node: int, reason: str) -> Counter[str]:
            self.rejections.append(reason)
            return Counter()

        with changing(lease, self.identity) if is_listed else nullcontext():
            return self._in_batches(doing, ids, lambda own: halving(own, attempt, reject), width)

    def record(self, members: Sequence[Member]) -> None:
        changed = [each for each in members if each.entries != each.recorded]
        if not (changed and (lease := self.lease)):
            return
        moves = not self.definition.readings and any(
            entry.absent != each.recorded[name].absent
            for each in changed
            for name, entry in each.entries.items()
        )

        def record_some(run: Run, own: Sequence[Member]) -> None:
            if moves:
                self.sources.lock(run, [each.node for each in own])
            self._record(run, own)

        def batch(start: int, stop: int) -> None:
            lease.transact(lambda run: record_some(run, changed[start:stop]))

        with changing(lease, self.identity) if moves else nullcontext():
            in_batches(len(changed), batch_for(changed), batch)
        for member in changed:
            member.recorded = dict(member.entries)

    def carried_by(self, member: Member) -> dict[str, Any]:
        """The properties of a membership that hold its entries."""
        if self.definition.ingested:
            return {}
        of_readings = bool(self.definition.readings)
        return {
            field: value
            for name, entry in member.entries.items()
            for field, value in entries.to_properties(name, entry, of_readings).items()
        }

    def gather(self, ids: Sequence[int], since: int) -> tuple[Readings, int]:
        database, definition, own = self._database, self.definition, np.unique(np.array(ids, int))
        sealed = self.stores[definition.properties[0]].series.sealed
        if sealed and since and has_time_index(database, definition):
            return read_since(database, definition, own, since, self._progress, sealed), since
        return read_all(database, definition, own, self._progress, sealed), 0

    def set_compacted(self, is_compacted: bool, backup: Path | None) -> None:
        assert self.lease
        self.is_compacted, self.backup = is_compacted, backup or self.backup
        if is_compacted:
            begin_compaction(self.lease, self.definition, None, self.backup)
        else:
            end_compaction(self.lease, keep_backup=True)

    def without_model(
        self, build: int, definition: Definition, stores: dict[str, Store]
    ) -> "PackedGround":
        ground = PackedGround(
            self._database, self.name, build, definition, self._progress, self.lease
        )
        ground.stores, ground._left_behind = stores, LeftBehind(self._database, self.name, build)
        for name, store in stores.items():
            store.series = replace(store.series, inherited=ground._left_behind.error(name))
        return ground

    def forget_ledger(self) -> None:
        if self._left_behind:
            self._left_behind.delete()

    def members_of(self, node: SourceNode) -> Iterator[Member]:
        definition = self.definition
        first, names = definition.properties[0] if definition.readings else None, list(self.stores)
        if self._left_behind:
            left = {name: self._left_behind.entry(node, name) for name in names}
            yield Member(node.id, node.key, node.name, left)
        elif not node.memberships:
            yield Member(node.id, node.key, node.name, dict.fromkeys(names, Entry()))
        for link, leaf, carried in () if self._left_behind else node.memberships:
            own = {n: entries.from_properties(carried, n, first, bool(self.backup)) for n in names}
            is_removable = node.has_label and len(node.memberships) == 1
            place = link, entries.slot_of(carried), leaf
            yield Member(node.id, node.key, node.name, own, *place, is_removable)

    def _record(self, run: Run, members: Sequence[Member]) -> None:
        # The marks of format 2's first release go with the first new record.
        old = {"zones": None} | {f"intact_{name}": None for name in self.stores}
        rows = [
            (each.node, each.slot, old | self.carried_by(each))
            for each in members
            if each.entries != each.recorded
        ]
        if rows:
            run(_RECORD, {"build": self.build, "rows": rows})

    def _in_batches(
        self,
        doing: str,
        ids: Sequence[int],
        work: Callable[[Sequence[int]], Counter[str] | None],
        width: int,
    ) -> Counter[str]:
        counts = Counter[str]()
        if ids:
            width = max(width, 1 if width == 1 else self.sources.width(self._database, ids))
            with self._progress.step(doing, len(ids)) as advance:
                size = batch_size(NODES_PER_BATCH, width)
                in_batches(len(ids), size, lambda i, j: counts.update(work(ids[i:j])), advance)
        return counts


def batch_for(members: Sequence[Member]) -> int:
    """How many members' entries to write in one transaction."""
    sizes = (sum(own.known + 2 * len(own.marks) for own in m.entries.values()) for m in members)
    return batch_size(NODES_PER_BATCH, 16 + max(sizes, default=0) // 8)


class _Batch:
    def __init__(self, ground: PackedGround, run: Run, ids: Sequence[int], is_locked: bool):
        self._sources, self._definition = ground.sources, ground.definition
        self._run, self._is_locked = run, is_locked
        nodes = (self._sources.lock_and_read if is_locked else self._sources.read)(run, ids)
        self._values = {node.id: node.values for node in nodes}
        self.members = [member for node in nodes for member in ground.members_of(node)]

    def value(self, member: Member, name: str) -> Any:
        return self._values[member.node].get(name)

    def readings(self, span: range) -> Mapping[int, list[Reading]]:
        ids = list(self._values)
        return reading_nodes.read_readings(self._run, self._definition, ids, span, self._is_locked)

    def set_lists(self, name: str, lists: Mapping[int, list[Any] | None]) -> None:
        self._sources.assign(self._run, name, lists)

    def set_aside(self, name: str, lists: Sequence[tuple[Member, list[Any]]]) -> int:
        return self._sources.set_aside(self._run, name, [(own.node, v) for own, v in lists])

    def write_readings(self, readings: Sequence[tuple[int, Reading]]) -> None:
        reading_nodes.write_readings(self._run, self._definition, readings)

    def delete_readings(self, ids: Sequence[int]) -> None:
        reading_nodes.delete_readings(self._run, ids)

    def leave(self, members: Sequence[Member]) -> None:
        self._sources.delete(self._run, [each.link for each in members])
