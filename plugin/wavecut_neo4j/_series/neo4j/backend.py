"""A packed model and the graph around it in Neo4j, as `_series/backend.py` describes them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import wavecut
from wavecut._pack import segment_spans
from wavecut._update import overlaps
from wavecut_neo4j._catalog import findings, jar, models, publish
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.publish import new_build_id
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction import dependents, flag, guards, replacing
from wavecut_neo4j._compaction.guards import ReplacementGuard
from wavecut_neo4j._compaction.nodes import NODES_PER_BATCH, SourceNodes, halving
from wavecut_neo4j._database import Database, Run, batch_size, in_batches
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.patterns import reading_label
from wavecut_neo4j._definition.where import written
from wavecut_neo4j._graph import nodes as graph_nodes
from wavecut_neo4j._graph.cautions import warn_of_packing_without_graph
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._graph.extent import selected_ids
from wavecut_neo4j._graph.memory import check_memory
from wavecut_neo4j._graph.readings.axis import has_time_index
from wavecut_neo4j._graph.readings.gather import read_all, read_since
from wavecut_neo4j._graph.survey import Survey, survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._series.backend import BatchWork, SeriesBuild
from wavecut_neo4j._series.layout import TreeLayout
from wavecut_neo4j._series.members import Member
from wavecut_neo4j._series.neo4j import keys
from wavecut_neo4j._series.neo4j.batch import Neo4jBatch
from wavecut_neo4j._series.neo4j.segments import open_store, remove_unused_segments
from wavecut_neo4j._series.neo4j.series import (
    Identity,
    add_extents,
    drop_old_extents,
    identity_of,
    read_series,
    save_series,
    switching,
)
from wavecut_neo4j._series.neo4j.states import member_changes, remove_spent_provenance
from wavecut_neo4j._series.neo4j.tree import joining, layout_changes, resizing, write_regions
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._tree.leaves import StoredLeaves, leaves_among
from wavecut_neo4j._tree.numbering import Before, Numbering, carry_over
from wavecut_neo4j._tree.regions import parents, read_tree
from wavecut_neo4j._values.arrays import Ids
from wavecut_neo4j._values.readings import Readings

# More changes than this are committed in batches, just before readers see the new values.
_MOST_ROWS_AT_ONCE = 1000


class Neo4jBackend:
    def __init__(self, database: Database, name: str, progress: Progress):
        self.name = name
        self.progress = progress
        self.rejections: list[str] = []
        self.lease: Lease | None = None
        self._database = database
        self._surveys: dict[Definition, Survey] = {}

    # The model

    def find_model(self) -> StoredModel | None:
        return models.find_model(self._database, self.name)

    def require_model(self) -> StoredModel:
        return models.require_model(self._database, self.name)

    @contextmanager
    def writing(self, job: str, patient: bool = False) -> Iterator[Lease]:
        with Lease(self._database, self.name).held(job, self.progress, patient) as lease:
            self.lease = lease
            try:
                yield lease
            finally:
                self.lease = None

    def now(self) -> int:
        return int(self._database.read("RETURN timestamp()")[0][0])

    def begin_compaction(self, definition: Definition, backup: Path | None) -> None:
        assert self.lease
        known = self.require_model().backup_file
        flag.begin_compaction(
            self.lease, definition, None, backup or (known and Path(known)) or None
        )

    def end_compaction(self) -> None:
        assert self.lease
        flag.end_compaction(self.lease, keep_backup=True)

    def remove_findings(self, before: int) -> None:
        if self.lease:
            findings.remove_findings(self.lease, before)

    def forget_corrections(self) -> None:
        assert self.lease
        remove_spent_provenance(self.lease)

    # The user's graph

    def survey(self, definition: Definition) -> Definition:
        checked = survey(self._database, definition, OWN_NAMES, self.progress)
        longest = {}
        for name, length in checked.lengths.items():
            if length is None:
                raise InputError(f"--pack is for lists, and {name!r} is a number. Leave one out.")
            longest[name] = max(map(len, segment_spans(0, length)), default=1)
        if longest:
            check_memory([replace(checked, lengths=longest)], advice="Narrow it with --where")
        self._surveys[checked.definition] = checked
        return checked.definition

    def refuse_compacted_sources(self, definition: Definition) -> None:
        guards.refuse_compacted_sources(self._database, self.name, definition)

    def refuse_dependents(self, model: StoredModel, ignore: bool) -> None:
        dependents.refuse_dependents(self._database, model, ignore)

    def selected_ids(self, build: SeriesBuild) -> list[int]:
        selection = self._selection(build)
        return list(selected_ids(self._database, selection.definition, selection.extent).tolist())

    def labelled_ids(self, definition: Definition) -> list[int]:
        return SourceNodes.selected_by(definition).labelled_ids(self._database)

    def member_ids(self, build: SeriesBuild) -> list[int]:
        return self._nodes(build).member_ids(self._database)

    def adjacency(self, build: SeriesBuild, ids: Sequence[int]) -> sparse.csr_array:
        return read_adjacency(self._database, self._selection(build), np.array(ids), self.progress)

    def read_nodes(
        self, build: SeriesBuild, doing: str, ids: Sequence[int], work: BatchWork, width: int = 0
    ) -> Counter[str]:
        def read_some(some: Sequence[int]) -> Counter[str] | None:
            batch = Neo4jBatch(self._database.read, self._nodes(build), build.definition, False)
            return work(batch.read(some))

        return self._in_batches(build, doing, ids, read_some, width)

    def change_nodes(
        self, build: SeriesBuild, doing: str, ids: Sequence[int], work: BatchWork, width: int = 0
    ) -> Counter[str]:
        lease = self.lease
        assert lease

        def change_some(run: Run, some: Sequence[int]) -> Counter[str]:
            batch = Neo4jBatch(run, self._nodes(build), build.definition, is_locked=True).read(some)
            counts = work(batch)
            for change in member_changes(batch.members):
                change.run(run, self.name, build.id)
            return counts or Counter()

        def attempt(some: Sequence[int]) -> Counter[str]:
            return lease.transact(lambda run: change_some(run, some))

        def reject(node: int, reason: str) -> Counter[str]:
            self.rejections.append(reason)
            return Counter()

        return self._in_batches(
            build, doing, ids, lambda some: halving(some, attempt, reject), width
        )

    def gather_readings(
        self, definition: Definition, ids: Sequence[int], since: int, sealed: int
    ) -> tuple[Readings, int]:
        database, owners = self._database, np.array(ids, np.int64)
        if since and has_time_index(database, definition):
            return read_since(database, definition, owners, since, self.progress, sealed), since
        return read_all(database, definition, owners, self.progress, sealed), 0

    def warn_of_unindexed_times(self, definition: Definition) -> None:
        if not has_time_index(self._database, definition):
            label = written(reading_label(definition.readings) or "Reading")
            self.progress.note(
                "Warning: the readings' times have no index, so each sync reads all readings, and "
                f"not only the new ones. To add one: CREATE INDEX FOR (r:{label}) "
                f"ON (r.{written(definition.time or '')})"
            )

    def check_keys(self, definition: Definition, members: Sequence[Member]) -> None:
        if definition.key:
            ids = [member.node for member in members]
            graph_nodes.check_keys(self._database, definition, ids, [m.key for m in members])

    def find_key(self, definition: Definition) -> str:
        return keys.find_key(self._database, definition)

    def keys_by_text(self, definition: Definition) -> dict[str, Any]:
        return keys.keys_by_text(self._database, definition)

    def create_nodes(self, definition: Definition, new_keys: Sequence[Any]) -> None:
        if self.lease:
            keys.create_nodes(self._database, definition, new_keys)

    def warn_of_graph(self, model: StoredModel) -> None:
        warn_of_packing_without_graph(
            self._database, model.definition, model.figures, OWN_NAMES, self.progress
        )

    def warn_of_jar(self) -> None:
        jar.warn_of_jar(self._database, self.progress)

    # Builds

    def new_build(self, definition: Definition) -> SeriesBuild:
        build = SeriesBuild(new_build_id(), definition, stores={})
        self._open_stores(build, [Series(name, bound=0) for name in definition.properties])
        return build

    def open_build(self, model: StoredModel) -> SeriesBuild:
        build = SeriesBuild(model.build, model.definition, stores={})
        self._open_stores(build, read_series(self._database, model).values())
        return build

    def read_parents(self, model: StoredModel) -> tuple[Ids, list[str]]:
        regions, damage = read_tree(self._database, model, width=1)
        if damage:
            return np.empty(0, np.int64), damage
        return parents([regions[region] for region in range(len(regions))]), damage

    def count_wrong_cuts(self, build: SeriesBuild, layout: TreeLayout) -> int:
        changes = layout_changes(self._database.read, build.id, layout)
        return sum(len(change.rows) for change in changes)

    def make_room(self, definition: Definition, guard: ReplacementGuard) -> StoredModel | None:
        if not self.lease:
            return self.find_model()
        return replacing.make_room(self.lease, definition, guard, self.progress, keep_backup=True)

    def write_tree(
        self,
        build: SeriesBuild,
        tree: wavecut.Tree,
        layout: TreeLayout,
        members: Sequence[Member],
        replaces: StoredModel | None,
    ) -> Numbering:
        before = Before({}, 0)
        old_numbers = np.full(len(members), -1)
        if replaces and self.lease:
            stored = StoredLeaves.read(self._database, replaces)
            before = stored.before(self._database)
            old_leaves = leaves_among(layout.ids, *stored.memberships(self._database))
            old_numbers = stored.numbers_of(old_leaves)
        labels = np.searchsorted(tree.leaves, layout.leaves)
        numbering = carry_over(before, overlaps(old_numbers, labels), tree.n_regions, {})
        if lease := self.lease:
            write_regions(lease, build.id, tree.regions, numbering.numbers)
            joining(build.definition, members).commit(lease, build.id)
            for change in layout_changes(self._database.read, build.id, layout):
                change.commit(lease, build.id)
            lease.transact(lambda run: self._save_series(run, build, self._series(build)))
        return numbering

    def publish_build(
        self, build: SeriesBuild, model: StoredModel, replaces: StoredModel | None
    ) -> None:
        if lease := self.lease:
            self._show_drafts(lease, build, along=None)
            if handover := publish.publish(lease, model, replaces):
                publish.retire(lease, handover, self.progress)

    def tidy_up(self, model: StoredModel) -> None:
        if self.lease:
            publish.clean_up(self.lease, model, self.progress)
            self._remove_unused(self.lease, identity_of(model))

    def publish_changes(
        self,
        build: SeriesBuild,
        model: StoredModel,
        members: Sequence[Member],
        layout: TreeLayout | None,
    ) -> None:
        if not (lease := self.lease):
            return
        changes = [
            joining(build.definition, [member for member in members if member.is_new]),
            *member_changes(members),
        ]
        if layout:
            regions, _ = read_tree(self._database, model, width=1)
            changes += [resizing(regions, layout.sizes)]
            changes += layout_changes(self._database.read, build.id, layout)
        if sum(len(change.rows) for change in changes) > _MOST_ROWS_AT_ONCE:
            for change in changes:
                change.commit(lease, build.id)
            changes = []

        def along(run: Run) -> None:
            for change in changes:
                change.run(run, self.name, build.id)
            models.update_model(run, model)

        self._show_drafts(lease, build, along)

    def _show_drafts(
        self, lease: Lease, build: SeriesBuild, along: Callable[[Run], None] | None
    ) -> None:
        """Raise the series' versions. In a live build, other changes go `along` with that."""
        identity = self._identity(build)
        raised = [replace(series, version=series.version + 1) for series in self._series(build)]

        def switch(run: Run) -> None:
            if along:
                along(run)
            self._save_series(run, build, raised)
            add_extents(run, identity, raised, is_live=bool(along))

        with switching(lease, identity) if along else nullcontext():
            lease.transact(switch)
        self._open_stores(build, raised)
        self._remove_unused(lease, identity)

    def _remove_unused(self, lease: Lease, identity: Identity) -> None:
        drop_old_extents(lease, identity)
        remove_unused_segments(lease, identity)

    def _save_series(self, run: Run, build: SeriesBuild, all_series: Iterable[Series]) -> None:
        for series in all_series:
            save_series(run, self._identity(build), series)

    def _open_stores(self, build: SeriesBuild, all_series: Iterable[Series]) -> None:
        identity, axis = self._identity(build), build.definition.time_axis
        for series in all_series:
            store = open_store(self._database, identity, series, axis, lambda: self.lease)
            build.stores[series.property] = store

    def _series(self, build: SeriesBuild) -> list[Series]:
        return [store.series for store in build.stores.values()]

    def _identity(self, build: SeriesBuild) -> Identity:
        return {"model": self.name, "build": build.id}

    def _nodes(self, build: SeriesBuild) -> SourceNodes:
        return SourceNodes.selected_by(build.definition, self.name, build.id)

    def _selection(self, build: SeriesBuild) -> Survey:
        if build.definition not in self._surveys:
            selection = guards.current_selection(self._database, build.definition, build.id)
            self._surveys[build.definition] = selection
        return self._surveys[build.definition]

    def _in_batches(
        self,
        build: SeriesBuild,
        doing: str,
        ids: Sequence[int],
        work: Callable[[Sequence[int]], Counter[str] | None],
        width: int,
    ) -> Counter[str]:
        counts = Counter[str]()
        if not ids:
            return counts
        if width != 1:
            width = max(width, self._nodes(build).width(self._database, ids))
        with self.progress.step(doing, len(ids)) as advance:
            size = batch_size(NODES_PER_BATCH, width)
            in_batches(
                len(ids), size, lambda start, stop: counts.update(work(ids[start:stop])), advance
            )
        return counts
