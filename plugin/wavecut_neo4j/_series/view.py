"""A packed model as the arrays that pictures need. Its regions' means come from decoding it."""

from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import current_selection
from wavecut_neo4j._compaction.nodes import SourceNodes
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import StepOrTime
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._graph.memory import check_memory
from wavecut_neo4j._graph.positions import example_values, read_coordinates
from wavecut_neo4j._graph.properties import read_property
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reading.stretches import position_on
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._reports.arrays import NodeArrays, NodeSeries, RegionArrays
from wavecut_neo4j._series.neo4j.backend import Neo4jBackend
from wavecut_neo4j._series.reading import Snapshot
from wavecut_neo4j._series.sources.kinds import source_of
from wavecut_neo4j._tree.keys import node_ids
from wavecut_neo4j._tree.pages import MemberPages
from wavecut_neo4j._tree.regions import leaf_numbers, parents, read_tree, require_regions
from wavecut_neo4j._values.arrays import Floats


class SeriesView(View):
    def __init__(self, database: Database, model: StoredModel, progress: Progress):
        super().__init__(database, model.definition, model.figures)
        self.axis = model.time_axis
        self.compacted = True
        self._model = model
        self._progress = progress
        self._decoded = cache(self._decode_all)
        self._only = range(0)

    def at(self, index: StepOrTime | None) -> tuple[View, int | None]:
        """Only that one step is decoded."""
        if index is None:
            return self, None
        self.offset = position_on(self.definition, self.axis, index, self.figures.longest)
        self._only = range(self.offset, self.offset + 1)
        return self, 0

    def check_profilable(self) -> None:
        window = command("sync", "lately", "--series", self._model.name, "--last", "7d")
        raise InputError(
            "A packed model's regions only save bytes. Fit regions to a stretch of it, and profile "
            f"that model: {window}"
        )

    def tree(self, name: str) -> RegionArrays:
        snapshot, values = self._decoded(name)
        leaves = snapshot.leaves
        parent = parents(self._regions)
        entries = np.ones(len(leaves)), (leaves, np.arange(len(leaves)))
        members = sparse.csr_array(entries, shape=(len(parent), len(leaves)))
        sums = members @ np.nan_to_num(values)
        present = members @ ~np.isnan(values)
        for region in range(len(parent) - 1, 0, -1):
            sums[parent[region]] += sums[region]
            present[parent[region]] += present[region]
        mean = sums / np.where(present > 0, present, np.nan)
        squares = np.nansum((values - mean[leaves]) ** 2, axis=0)
        return RegionArrays(
            parent=parent,
            depth=np.array([region["depth"] for region in self._regions]),
            size=np.array([region["size"] for region in self._regions]),
            weight=present,
            mean=mean,
            leaf_rmse=np.sqrt(squares / np.maximum(present[0], 1)),
            number=leaf_numbers(self._regions),
        )

    def nodes(self, name: str) -> NodeArrays:
        database = self._database
        snapshot, values = self._decoded(name)
        ids, keys = snapshot.ids, snapshot.keys
        selection = current_selection(database, self.definition, MemberPages.of(self._model))
        return NodeArrays(
            values,
            snapshot.leaves,
            read_adjacency(database, selection, ids, self._progress),
            keys=lambda rows: [keys[row] for row in rows],
            examples=lambda: example_values(database, ids),
            coordinates=lambda position: read_coordinates(database, ids, position),
            read_property=lambda name: read_property(database, ids, name),
        )

    def series(self, name: str, key: object) -> NodeSeries:
        ids = node_ids(self._database, self._model, [key])[:1]
        with self._database.reading() as database:
            snapshot = Snapshot.of_nodes(database, self._model, name, ids)
            [value] = snapshot.values(range(snapshot.length))
        [leaf] = snapshot.leaves.tolist()
        if leaf < 0:
            raise InputError(f"The node {key!r} is not in model {self._model.name!r}.")
        [error] = snapshot.errors
        first = snapshot.model.first_step
        backend = Neo4jBackend(self._database, self._model.name, self._progress)
        source = source_of(backend, backend.open_build(self._model))
        true = source.values_of(ids[0], name, range(first, first + snapshot.length))
        return NodeSeries(leaf, true, value, value - error, value + error)

    @cached_property
    def _regions(self) -> list[dict[str, Any]]:
        return require_regions(self._model, *read_tree(self._database, self._model, width=1))

    def _decode_all(self, name: str) -> tuple[Snapshot, Floats]:
        length = self.figures.properties[name].length or 1
        if not self._only:
            selection = current_selection(
                self._database, self.definition, MemberPages.of(self._model)
            )
            advice = "Draw one time with --index, or one series"
            check_memory([replace(selection, lengths={name: length})], advice=advice)
        ids = sorted(SourceNodes.of(self._model).member_ids(self._database))
        if not ids:
            raise InputError(f"Model {self._model.name!r} has no node left.")
        with self._database.reading() as database:
            snapshot = Snapshot.of_nodes(database, self._model, name, ids)
            return snapshot, snapshot.values(self._only or range(length))
