"""Changing a packed model in place: what `sync`, `ingest` and `expire` share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel, update_model
from wavecut_neo4j._catalog.publish import clean_up
from wavecut_neo4j._compaction.guards import (
    rebuild_advice,
    refuse_compacted_sources,
    survey_of_model,
)
from wavecut_neo4j._database import Database, Run
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._series.ground import Member
from wavecut_neo4j._series.intake import Intake, take_in
from wavecut_neo4j._series.neo4j.backend import PackedGround, batch_for
from wavecut_neo4j._series.neo4j.tree import TreeLayout, joining, resizing
from wavecut_neo4j._series.sealing import look_at_source, network_of, packed_model
from wavecut_neo4j._series.sources.feed import FEWEST_STEPS
from wavecut_neo4j._series.store.coding import neighbours_leaves
from wavecut_neo4j._tree.regions import parents, read_tree
from wavecut_neo4j._tree.statements import ROWS_PER_BATCH, Change


class Update:
    """It reads the model and the graph when it is made. Without a lease it writes nothing."""

    def __init__(
        self,
        database: Database,
        model: StoredModel,
        definition: Definition,
        choices: SyncChoices,
        lease: Lease | None,
        progress: Progress,
    ):
        self._database, self._lease, self._progress = database, lease, progress
        self._stored, self.model = model, replace(model, definition=definition)
        self.is_written = False
        refuse_compacted_sources(database, model.name, definition)
        self._regions = _undamaged_tree(database, model)
        found = survey_of_model(database, self.model, ())
        self.ground = ground = PackedGround.of(database, self.model, progress, lease)
        self.sighting = look_at_source(database, ground, found, choices, progress)
        members = self.sighting.members
        gone = model.figures.nodes - sum(each.link >= 0 for each in members)
        if gone > 0 and definition.ingested:
            progress.note(
                f"Warning: {counted(gone, 'node was', 'nodes were')} deleted, with the values. "
                "A new node with the same key starts empty, so ingest its history again."
            )
        adjacency = read_adjacency(database, found, np.array([m.node for m in members]), progress)
        self._skeleton = self._place(members, adjacency)
        self.network = network_of(ground, self._skeleton)
        self._changes = self._graph_changes(members)
        if lease:
            clean_up(lease, model, progress)
            ground.tidy_up()

    def sync(self, fewest: int = FEWEST_STEPS) -> Intake:
        """Take in what is new or changed in the graph."""

        def publish(intake: Intake) -> None:
            if intake.sealed or intake.amended or is_other:
                self.publish()

        is_other = self.is_pending()
        if not self.model.definition.ingested:  # The ledger is on the memberships.
            self._commit_changes()
        return take_in(self.ground, self.sighting, self.network, publish, self._progress, fewest)

    def is_pending(self) -> bool:
        """Whether the graph or the options differ from the stored ones."""
        stored, model = self._stored, self.model
        is_same = stored.definition == model.definition and [*stored.file_options] == [
            *model.file_options
        ]
        return bool(self._changes) or not is_same

    def publish(self) -> None:
        """Show readers all that has changed, at once."""
        if not (lease := self._lease):
            return
        if sum(len(change.rows) for change in self._changes) > ROWS_PER_BATCH // 10:
            self._commit_changes()

        def along(run: Run) -> None:
            for change in self._changes:
                change.run(run, lease.model, self.model.build)
            update_model(run, self.result())

        self.ground.publish(along)
        self._stored, self._changes, self.is_written = self.model, [], True
        self.ground.tidy_up()

    def result(self) -> StoredModel:
        """The model with all that has been put."""
        model, own = (
            self.model,
            packed_model(self.ground, self._skeleton, self.model.figures.size_rule),
        )
        return replace(own, last_number=model.last_number, file_options=model.file_options)

    def _place(self, members: Sequence[Member], adjacency: Any) -> TreeLayout:
        """Give each node that is to join a new slot, and a neighbour's leaf."""
        regions, stores = self._regions, self.ground.stores.values()
        leaves = neighbours_leaves(adjacency, np.array([m.leaf for m in members]), len(regions) - 1)
        free = count(max([each.slot + 1 for each in members] + [s.series.slots for s in stores]))
        for member, leaf in zip(members, leaves.tolist(), strict=True):
            if member.link < 0:
                member.slot, member.leaf = next(free), leaf
        return TreeLayout.of(parents([regions[i] for i in range(len(regions))]), members, adjacency)

    def _graph_changes(self, members: Sequence[Member]) -> list[Change]:
        model, skeleton, new = self.model, self._skeleton, [m for m in members if m.link < 0]
        if not new and skeleton.checksums() == (model.edges_checksum, model.members_checksum):
            return []
        cuts = skeleton.cut_changes(self._database, model.build)
        return [joining(self.ground, new), resizing(self._regions, skeleton.sizes), *cuts]

    def _commit_changes(self) -> None:
        if self._lease:
            for change in self._changes:
                change.commit(self._lease, self.model.build, batch_for(self.sighting.members))
            self._changes = []


def _undamaged_tree(database: Database, model: StoredModel) -> dict[int, dict[str, Any]]:
    regions, damage = read_tree(database, model)
    if damage:
        advice = rebuild_advice(database, model)
        raise InputError(f"Model {model.name!r} is damaged. {damage[0]}\n{advice}")
    return regions
