"""Reading members' series on the client. A reader sees what was synced, and never writes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.nodes import NODES_PER_BATCH, SourceNode, SourceNodes
from wavecut_neo4j._database import Database, in_batches
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._series.neo4j.segments import open_store
from wavecut_neo4j._series.neo4j.series import identity_of, read_series
from wavecut_neo4j._series.neo4j.states import slot_of
from wavecut_neo4j._series.store.block import overlap
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._values.arrays import Floats, Ids


class Snapshot:
    """One property of some nodes. Get one from `read`. A job may change the model meanwhile."""

    def __init__(
        self, database: Database, model: StoredModel, nodes: list[SourceNode], store: Store
    ):
        self.model = replace(model, first_step=store.series.first)
        """As of this version of the series."""
        self.nodes = nodes
        self.length = len(store.series.span())
        links = [node.memberships[0] if node.memberships else None for node in nodes]
        self.leaves = np.array([link.leaf if link else -1 for link in links], np.int64)
        """-1 for a node outside the model."""
        self._slots = np.array([slot_of(link.carried) if link else -1 for link in links], np.int64)
        self._database = database
        self._store = store
        self._first = store.series.first

    @classmethod
    def read(
        cls, database: Database, model: StoredModel, name: str, ids: Sequence[int] | None
    ) -> Self:
        """Of the nodes with these ids, or of all members."""
        # The lists play no part.
        source = replace(SourceNodes.of(model), properties=())
        wanted = source.member_ids(database) if ids is None else ids
        distinct = sorted(set(wanted))
        by_id: dict[int, SourceNode] = {}

        def read_some(start: int, stop: int) -> None:
            by_id.update(
                {node.id: node for node in source.read(database.read, distinct[start:stop])}
            )

        in_batches(len(distinct), NODES_PER_BATCH, read_some)
        nodes = [by_id[node] for node in wanted if node in by_id]
        return cls(database, model, nodes, _open(database, model, name))

    @property
    def ids(self) -> Ids:
        return np.array([node.id for node in self.nodes], np.int64)

    @property
    def keys(self) -> list[Any]:
        """Element ids, if the model has no key."""
        return [node.key if self.model.definition.key else node.element_id for node in self.nodes]

    @property
    def errors(self) -> Floats:
        """`(nodes,)` the bound on the error of each node's values."""
        return self._store.series.error_of(self._slots)

    def values(self, span: range) -> Floats:
        """`(nodes, positions)`, with NaN for a gap, and for a node outside the model."""
        steps = range(span.start + self._first, span.stop + self._first)
        while True:
            values, is_lost = self._store.read(self._slots, steps)
            is_lost[(self._slots < 0) & (self.leaves >= 0)] = True
            if not is_lost.any():
                return values
            # A job may have replaced a segment meanwhile.
            before = self._store.series
            self._store = _open(self._database, self.model, before.property)
            if self._store.series.version == before.version:
                raise WavecutError(
                    f"Model {self.model.name!r} is damaged at position "
                    f"{span[is_lost.any(axis=0).argmax()]:,}, or was replaced just now. "
                    f"To find out: {command('verify', self.model.name)}"
                )

    def occupied(self, span: range) -> list[range]:
        """Stretches of these positions, of a segment's size, outside which there is no value."""
        first = self._first
        segments = (range(steps.start - first, steps.stop - first) for steps in self._store.spans)
        return [part for segment in segments if (part := overlap(segment, span))]

    def history(self) -> History:
        return History(
            self.model, self.ids, self.keys, self.leaves, self.length, self.values, self.occupied
        )


def _open(database: Database, model: StoredModel, name: str) -> Store:
    return open_store(database, identity_of(model), read_series(database, model)[name])
