"""Members' whole series on the client: their sealed steps, and then the unsealed ones, exact."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.fill_values import masked
from wavecut_neo4j._store.compaction.copies import NODES_PER_BATCH, is_number_list
from wavecut_neo4j._store.compaction.sources import Source, Sources
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.place import Place, slot_of
from wavecut_neo4j._store.packed.sealed import SealedSteps
from wavecut_neo4j._store.packed.series import read_changes


class Member(NamedTuple):
    """One node's series, before its sealed steps are decoded."""

    source: Source
    leaf: int
    """-1 for a node outside the model."""
    slot: int
    unsealed: Floats


class Snapshot:
    """Some nodes' series. A sync or a compaction may run meanwhile."""

    def __init__(self, database: Database, model: StoredModel, name: str, ids: Sequence[int]):
        self._definition = model.definition
        self.bound = model.figures.properties[name].bound or 0.0
        nodes, self.sealed = _read_steadily(database, model, name, sorted(set(ids)))
        by_id = {node.id: self._member(node, name) for node in nodes}
        self.members = [by_id[node] for node in ids if node in by_id]
        self.length = self.sealed + max((len(each.unsealed) for each in self.members), default=0)
        self._steps = SealedSteps(database, model, name)

    @property
    def leaves(self) -> Ids:
        return np.array([each.leaf for each in self.members], dtype=np.int64)

    def values(self, span: range) -> Floats:
        """`(nodes, steps)`, NaN for a gap, beyond a node's last step, and outside the model."""
        values = np.full((len(self.members), len(span)), np.nan)
        inside, sealed = np.flatnonzero(self.leaves >= 0), span[: max(self.sealed - span.start, 0)]
        slots = np.array([self.members[row].slot for row in inside], dtype=np.int64)
        values[inside, : len(sealed)] = self._steps.read(slots, sealed)
        rest = span[len(sealed) :]
        for row in inside if rest else ():
            own = self.members[row].unsealed[rest.start - self.sealed : rest.stop - self.sealed]
            values[row, len(sealed) : len(sealed) + len(own)] = own
        return values

    def errors(self, span: range) -> Floats:
        """`(steps,)` the bound on the error at each position."""
        return np.where(np.array(span) < self.sealed, self.bound, 0.0)

    def _member(self, node: Source, name: str) -> Member:
        if not node.memberships:
            return Member(node, -1, -1, np.empty(0))
        membership, value = node.memberships[0], node.values.get(name, [])
        place = Place() if self._definition.readings else Place.of(membership.carried, name)
        listed = len(place.positions(self.sealed))
        is_series = is_number_list(value) and not self._definition.readings
        unsealed = masked(
            np.array(value[listed:] if is_series else [], float), self._definition.missing
        )
        return Member(node, membership.leaf, slot_of(membership.carried), unsealed)


def _read_steadily(
    database: Database, model: StoredModel, name: str, ids: list[int]
) -> tuple[list[Source], int]:
    """The nodes, each with a list and a place that belong together, and the sealed steps."""
    sources = Sources.of(model)
    size = batch_size(NODES_PER_BATCH, sources.width(database, ids))

    def read_all(locking: bool) -> list[Source]:
        nodes: list[Source] = []

        def read_some(start: int, stop: int) -> None:
            own = ids[start:stop]
            if locking:
                nodes.extend(database.transact(lambda run: sources.lock_and_read(run, own)))
            else:
                nodes.extend(sources.read(database.read, own))

        in_batches(len(ids), size, read_some)
        return nodes

    changes, sealed = read_changes(database, model)
    while name in sealed:
        nodes, before = read_all(locking=changes % 2 == 1), (changes, sealed)
        changes, sealed = read_changes(database, model)
        if before == (changes, sealed):
            return nodes, sealed[name]
    raise WavecutError(f"Model {model.name!r} was replaced just now, or is damaged. Try again.")
