"""Some nodes' series by time, read a segment at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.free_memory import MEMORY_VARIABLE, available_memory
from wavecut_neo4j._model.time_axis import Stride, TimeAxis
from wavecut_neo4j._model.window import Timed, Window, bucket_means, times_in
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.reading import Snapshot

_BYTES_PER_VALUE = 24


@dataclass(frozen=True)
class History:
    model: StoredModel
    ids: Ids
    keys: list[Any]
    leaves: Ids
    length: int
    values: Callable[[range], Floats]
    occupied: Callable[[range], list[range]]
    """Stretches of some positions, outside which there is no value."""

    @classmethod
    def of(cls, snapshot: Snapshot) -> "History":
        nodes, has_key = [each.source for each in snapshot.members], snapshot.model.definition.key
        ids, keys = (
            np.array([n.id for n in nodes], int),
            [n.key if has_key else n.element_id for n in nodes],
        )
        return cls(
            snapshot.model,
            ids,
            keys,
            snapshot.leaves,
            snapshot.length,
            snapshot.values,
            snapshot.occupied,
        )

    @property
    def axis(self) -> TimeAxis:
        if (axis := self.model.time_axis) is None:
            raise InputError(
                f"Model {self.model.name!r} has no time axis. "
                "To give it one, sync with --start and --every."
            )
        return axis

    def span(self, window: Window) -> range:
        return window.positions(self.model.time_axis, self.length, self.model.definition.slack)

    def parts(self, span: range, every: Stride | None) -> Iterator[Timed]:
        """In order, without the stretches that have no segment."""
        axis = self.axis
        own = (Timed(times_in(part, axis, None), self.values(part)) for part in self.occupied(span))
        return bucket_means(own, every, axis.zone) if every else own

    def whole(self, span: range, every: Stride | None) -> Timed:
        """With a time for each step, or for each bucket."""
        count = len(span) * self.axis.every // every.millis + 1 if every else len(span)
        if (needed := _BYTES_PER_VALUE * count * (len(self.ids) + 1)) > available_memory():
            raise InputError(
                f"{len(self.ids):,} nodes at {count:,} times need about {needed / 1e9:.1f} GB of "
                f"memory. Narrow them with --last, --from or --every, or set {MEMORY_VARIABLE}."
            )
        times = times_in(span, self.axis, every)
        values = np.full((len(self.ids), len(times)), np.nan)
        for part in self.parts(span, every):
            values[:, np.searchsorted(times, part.times)] = part.values
        return Timed(times, values)
