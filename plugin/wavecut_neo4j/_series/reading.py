"""Members' whole series on the client: their sealed steps, and then the unsealed ones, exact."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavecut._pack import segment_spans
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.nodes import NODES_PER_BATCH, SourceNode, SourceNodes, is_number_list
from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._series.ledger import Entry
from wavecut_neo4j._series.neo4j.entries import from_properties, slot_of
from wavecut_neo4j._series.neo4j.segments import Neo4jSegments
from wavecut_neo4j._series.neo4j.series import identity_of, read_series
from wavecut_neo4j._series.store.block import overlap
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.fill_values import masked


class Member(NamedTuple):
    """One node's series, before its sealed steps are decoded."""

    source: SourceNode
    leaf: int
    """-1 for a node outside the model."""
    slot: int
    unsealed: Floats
    positions: Ids
    """Those of its list's first elements, as far as they are known. Expired ones are below 0."""


class Snapshot:
    """Some nodes' series. A sync or a compaction may run meanwhile."""

    def __init__(self, database: Database, model: StoredModel, name: str, ids: Sequence[int]):
        self._database, self._model, self._definition = database, model, model.definition
        nodes, self._series = _read_steadily(database, model, name, sorted(set(ids)))
        self._first, self.sealed = self._series.first, len(self._series.span())
        self.model = replace(model, first_step=self._first)
        """As of this version of the series."""
        self._store = Store(self._series, Neo4jSegments(database, identity_of(model), self._series))
        by_id = {node.id: self._member(node, name) for node in nodes}
        self.members = [by_id[node] for node in ids if node in by_id]
        self.length = self.sealed + max((len(each.unsealed) for each in self.members), default=0)

    @property
    def leaves(self) -> Ids:
        return np.array([each.leaf for each in self.members], dtype=np.int64)

    def values(self, span: range) -> Floats:
        """`(nodes, steps)`, NaN for a gap, beyond a node's last step, and outside the model."""
        values = np.full((len(self.members), len(span)), np.nan)
        inside, sealed = np.flatnonzero(self.leaves >= 0), span[: max(self.sealed - span.start, 0)]
        slots = np.array([self.members[row].slot for row in inside], dtype=np.int64)
        values[inside, : len(sealed)] = self._decode(slots, sealed)
        rest = span[len(sealed) :]
        for row in inside if rest else ():
            own = self.members[row].unsealed[rest.start - self.sealed : rest.stop - self.sealed]
            values[row, len(sealed) : len(sealed) + len(own)] = own
        return values

    def errors(self, span: range) -> Floats:
        """`(nodes, steps)` the bound on each value's error."""
        slots = np.array([each.slot for each in self.members], np.int64)
        bounds = self._series.bound_of(slots) + self._series.inherited
        return np.where(np.arange(span.start, span.stop) < self.sealed, bounds[:, None], 0.0)

    def occupied(self, span: range) -> list[range]:
        """Stretches of these positions, of a segment's size, outside which there is no value."""
        own = [range(s.start - self._first, s.stop - self._first) for s in self._store.spans]
        parts = (overlap(each, span) for each in [*own, *segment_spans(self.sealed, self.length)])
        return [part for part in parts if part]

    def _decode(self, slots: Ids, span: range) -> Floats:
        database, model = self._database, self._model
        while True:
            steps = range(span.start + self._first, span.stop + self._first)
            values, is_lost = self._store.read(slots, steps)
            if not is_lost.any():
                return values
            # A job may have replaced a segment meanwhile.
            before, series = (
                self._store.series,
                read_series(database, model)[0][self._series.property],
            )
            self._store = Store(series, Neo4jSegments(database, identity_of(model), series))
            if series.version == before.version:
                raise WavecutError(
                    f"Model {model.name!r} is damaged at position "
                    f"{span[is_lost.any(axis=0).argmax()]:,}, or was replaced just now. "
                    f"To find out: {command('verify', model.name)}"
                )

    def _member(self, node: SourceNode, name: str) -> Member:
        if not node.memberships:
            return Member(node, -1, -1, np.empty(0), np.empty(0, np.int64))
        (_, leaf, carried), value = node.memberships[0], node.values.get(name, [])
        is_list = is_number_list(value) and self._definition.is_listed
        numbers = np.array(value if is_list else [], float)
        entry = from_properties(carried, name, None, False) if is_list else Entry()
        numbers = entry.placed(numbers, sealed := self._series.sealed)
        unsealed = masked(numbers[entry.listed(sealed) :], self._definition.missing)
        positions = entry.absent.others(len(numbers)) - self._first
        return Member(node, leaf, slot_of(carried), unsealed, positions)


def _read_steadily(
    database: Database, model: StoredModel, name: str, ids: list[int]
) -> tuple[list[SourceNode], Series]:
    """The nodes, each with a list and a place that belong together, and the series."""
    sources = SourceNodes.of(model)
    size = batch_size(NODES_PER_BATCH, sources.width(database, ids))

    def read_all(locking: bool) -> list[SourceNode]:
        nodes: list[SourceNode] = []

        def read_some(start: int, stop: int) -> None:
            own = ids[start:stop]
            if locking:
                nodes.extend(database.transact(lambda run: sources.lock_and_read(run, own)))
            else:
                nodes.extend(sources.read(database.read, own))

        in_batches(len(ids), size, read_some)
        return nodes

    series, changes = read_series(database, model)
    while True:
        nodes, before = read_all(locking=changes % 2 == 1), (series, changes)
        series, changes = read_series(database, model)
        if before == (series, changes):
            return nodes, series[name]
