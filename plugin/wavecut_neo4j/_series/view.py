"""A packed model as the arrays that pictures need. Its regions' means come from decoding it."""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import survey_of_model
from wavecut_neo4j._compaction.nodes import SourceNodes
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._graph.memory import check_memory
from wavecut_neo4j._graph.positions import example_values, read_coordinates
from wavecut_neo4j._graph.readings.gather import read_all
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reading.stretches import position_on
from wavecut_neo4j._regions.view import ModelView, View
from wavecut_neo4j._reports.arrays import NodeArrays, NodeSeries, RegionArrays
from wavecut_neo4j._series.reading import Snapshot
from wavecut_neo4j._tree.keys import node_ids
from wavecut_neo4j._tree.regions import leaf_numbers, parents
from wavecut_neo4j._values.arrays import Floats
from wavecut_neo4j._values.fill_values import masked


class PackedView(ModelView):
    """The sealed steps of the members. Only the picture of one series shows unsealed ones too."""

    def __init__(self, database: Database, model: StoredModel, progress: Progress):
        super().__init__(database, model, progress)
        self.compacted = True
        self._decoded, self._only = cache(self._decode_all), range(0)

    def at(self, index: Any) -> tuple[View, int | None]:
        """Only that one step is decoded."""
        if index is not None:
            length = max(own.length or 0 for own in self.figures.properties.values())
            position = position_on(self.definition, self.axis, index, length)
            self._only, self.offset = range(position, position + 1), position
        return self, None if index is None else 0

    def tree(self, name: str) -> RegionArrays:
        snapshot, values = self._decoded(name)
        leaves, parent, is_present = snapshot.leaves, parents(self._regions), ~np.isnan(values)
        ones, shape = np.ones(len(leaves)), (len(parent), len(leaves))
        members = sparse.csr_array((ones, (leaves, np.arange(len(leaves)))), shape=shape)
        sums, present = members @ np.nan_to_num(values), members @ is_present
        for region in range(len(parent) - 1, 0, -1):
            sums[parent[region]] += sums[region]
            present[parent[region]] += present[region]
        mean = sums / np.where(present > 0, present, np.nan)
        squares = np.nansum((values - mean[leaves]) ** 2, axis=0)
        depth, size = (np.array([own[each] for own in self._regions]) for each in ("depth", "size"))
        rmse = np.sqrt(squares / np.maximum(present[0], 1))
        return RegionArrays(parent, depth, size, present, mean, rmse, leaf_numbers(self._regions))

    def nodes(self, name: str) -> NodeArrays:
        database, (snapshot, values) = self._database, self._decoded(name)
        nodes = [each.source for each in snapshot.members]
        ids, found = (
            np.array([node.id for node in nodes]),
            survey_of_model(database, self._model, ()),
        )
        keys = [node.key if self.definition.key else node.element_id for node in nodes]
        return NodeArrays(
            values,
            snapshot.leaves,
            read_adjacency(database, found, ids, self._progress),
            keys=lambda rows: [keys[row] for row in rows],
            examples=lambda: example_values(database, ids),
            coordinates=lambda position: read_coordinates(database, ids, position),
        )

    def series(self, name: str, key: object) -> NodeSeries:
        ids = node_ids(self._database, self._model, [key])[:1]
        snapshot = Snapshot(self._database, self._model, name, ids)
        [member], span = snapshot.members, range(snapshot.length)
        if member.leaf < 0:
            raise InputError(f"The node {key!r} is not in model {self._model.name!r}.")
        value, errors = snapshot.values(span)[0], snapshot.errors(span)[0]
        true, own = np.full(len(span), np.nan), member.source.values.get(name, [])
        if self.definition.readings:
            readings = read_all(self._database, self.definition, np.array(ids), self._progress)
            first = self._model.first_step or 0
            steps = range(first, first + len(span))
            true = readings.of_node(ids[0], self.definition.properties.index(name), steps)[0]
        elif len(member.positions):
            is_held = member.positions >= 0
            true[member.positions[is_held]] = np.array(own[: len(is_held)])[is_held]
        return NodeSeries(
            member.leaf,
            masked(true, self.definition.missing),
            value,
            value - errors,
            value + errors,
        )

    def _decode_all(self, name: str) -> tuple[Snapshot, Floats]:
        database, model = self._database, self._model
        advice = "Draw one time with --index, or one series"
        if not self._only:
            check_memory([survey_of_model(database, model, [name])], advice=advice)
        snapshot = Snapshot(database, model, name, SourceNodes.of(model).member_ids(database))
        if not snapshot.members:
            raise InputError(f"Model {model.name!r} has no node left.")
        return snapshot, snapshot.values(self._only or range(self._width(name)))
