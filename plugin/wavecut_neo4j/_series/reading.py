"""Reading members' series on the client. A reader sees what was synced, and never writes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.properties import read_property
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError, WavecutError
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._series.neo4j.segments import open_store
from wavecut_neo4j._series.neo4j.series import identity_of, read_series
from wavecut_neo4j._series.store.block import overlap
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._tree.keys import node_ids
from wavecut_neo4j._tree.members import MemberTable
from wavecut_neo4j._tree.page_format import SLOT
from wavecut_neo4j._tree.pages import MemberPages
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.key_order import Key


class Snapshot:
    """One property of some members or nodes. A job may change the model meanwhile."""

    def __init__(
        self,
        database: Database,
        model: StoredModel,
        name: str,
        ids: Ids,
        keys: list[Key],
        members: MemberTable,
    ):
        self._store = _open(database, model, name)
        self._first = self._store.series.first
        self.model = replace(model, first_step=self._first)
        """As of this version of the series."""
        self.ids = ids
        """-1 for a member whose node is gone."""
        self.keys = keys
        self.length = len(self._store.series.span())
        self.leaves = members.leaves
        """-1 for a node outside the model."""
        self._slots = np.where(members.leaves < 0, -1, members.column(SLOT, int))
        self._database = database

    @classmethod
    def of_nodes(
        cls, database: Database, model: StoredModel, name: str, ids: Sequence[int]
    ) -> Self:
        keys, members = MemberPages.of(model).of_nodes(database, ids)
        return cls(database, model, name, np.array(ids, np.int64), keys, members)

    @classmethod
    def of_keys(
        cls, database: Database, model: StoredModel, name: str, wanted: Sequence[Key] | None
    ) -> Self:
        """With None, of all members in the order of their keys, whether they have nodes or not."""
        if wanted is not None:
            with suppress(InputError):  # A key that no node has may still be a member's.
                return cls.of_nodes(database, model, name, node_ids(database, model, wanted))
        pages = MemberPages.of(model)
        members = pages.require(database)
        found, rows = pages.find_nodes(database, members)
        ids = np.full(len(members), -1)
        ids[rows] = found
        keys = members.keys.tolist()
        if model.has_kept_keys:  # A node that has been renumbered goes by its new key.
            own_keys = read_property(database, np.sort(found), pages.key)
            for row, own in zip(rows[np.argsort(found)].tolist(), own_keys, strict=True):
                keys[row] = own if own == own else keys[row]
        chosen = np.arange(len(keys)) if wanted is None else _rows_of(model, keys, wanted)
        keys = [keys[row] for row in chosen]
        return cls(database, model, name, ids[chosen], keys, members.take(chosen))

    @property
    def errors(self) -> Floats:
        """`(nodes,)` the bound on the error of each node's values."""
        return self._store.series.error_of(self._slots)

    def values(self, span: range) -> Floats:
        """`(nodes, positions)`, with NaN for a gap, and for a node outside the model."""
        steps = range(span.start + self._first, span.stop + self._first)
        while True:
            values, is_lost = self._store.read(self._slots, steps)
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


def _rows_of(model: StoredModel, keys: Sequence[Key], wanted: Sequence[Key]) -> Ids:
    rows = {str(key): row for row, key in enumerate(keys)}
    if unknown := [key for key in wanted if str(key) not in rows]:
        definition = model.definition
        raise InputError(f"No {definition.kind} node has {definition.key} {unknown[0]!r}.")
    return np.array([rows[str(key)] for key in wanted], np.int64)


def _open(database: Database, model: StoredModel, name: str) -> Store:
    return open_store(database, identity_of(model), read_series(database, model)[name])
