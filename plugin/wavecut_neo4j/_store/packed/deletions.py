"""Which of a node's readings `compact` has deleted, as its membership records it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._store.packed.place import Place

_UTC = "Z"


@dataclass(frozen=True)
class Deletions:
    """Each sealed value before `stop` is a deleted reading's, unless it is among `stayed`."""

    stop: int = 0
    stayed: tuple[int, ...] = ()
    """Pairs of positions, from and to."""
    zones: tuple[tuple[int, str], ...] = ()
    """Each position from which the deleted readings have another time zone. At first it is UTC."""

    @classmethod
    def of(cls, carried: Mapping[str, Any], name: str) -> Self:
        """From a membership's properties. All properties of a model share one record."""
        place = Place.of(carried, name)
        zones = (text.split(" ", 1) for text in carried.get("zones", ()))
        return cls(place.start, place.holes, tuple((int(step), zone) for step, zone in zones))

    def to_properties(self, name: str) -> dict[str, Any]:
        """The membership's properties. None stands for an absent one."""
        zones = [f"{step} {zone}" for step, zone in self.zones]
        return Place(self.stop, self.stayed).to_properties(name) | {"zones": zones or None}

    def covers(self, span: range) -> NDArray[np.bool_]:
        """Whether a value at each of these positions would be a deleted reading's."""
        positions = np.arange(span.start, span.stop)
        has_stayed = np.searchsorted(self.stayed, positions, side="right") % 2 == 1
        return np.asarray((positions < self.stop) & ~has_stayed)

    def zone_at(self, step: int) -> str:
        return next((zone for first, zone in reversed(self.zones) if first <= step), _UTC)

    def extended(self, stop: int, valued: list[int], deleted: Mapping[int, str]) -> Self:
        """After a further compaction up to `stop`.

        `valued` has the positions from `self.stop` on that are no gaps, and `deleted` the zones
        of those among them whose readings go.
        """
        stayed, zones, is_staying = list(self.stayed), list(self.zones), False
        for step in valued:
            if (step not in deleted) != is_staying:
                stayed.append(step)
                is_staying = not is_staying
            if step in deleted and deleted[step] != (zones[-1][1] if zones else _UTC):
                zones.append((step, deleted[step]))
        return type(self)(stop, (*stayed, *[stop] * is_staying), tuple(zones))

    def before(self, stop: int) -> Self:
        """Once the readings from `stop` on are back."""
        if stop >= self.stop:
            return self
        pairs = np.minimum(np.array(self.stayed, dtype=int), stop).reshape(-1, 2)
        stayed = tuple(pairs[pairs[:, 0] < pairs[:, 1]].ravel().tolist())
        return type(self)(stop, stayed, tuple(each for each in self.zones if each[0] < stop))
