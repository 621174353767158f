"""Where a node's own list lies in its series, as its membership records it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wavecut_neo4j._model.arrays import Ids
from wavecut_neo4j._store.statements import Change

_UPDATE = """
UNWIND $rows AS row MATCH ()-[member]->(leaf)
WHERE id(member) = row[0] AND type(member) = 'WAVECUT_IN' AND leaf.build = $build
SET member += row[1]
"""


@dataclass(frozen=True)
class Place:
    """A list holds the positions from `start` on, except those in its holes."""

    start: int = 0
    """Above 0 only once steps have been removed from the list."""
    holes: tuple[int, ...] = ()
    """Pairs of positions, from and to, that were sealed while the node had no new steps."""

    @classmethod
    def of(cls, carried: Mapping[str, Any], name: str) -> Self:
        """From a membership's properties."""
        return cls(carried.get(f"start_{name}", 0), tuple(carried.get(f"holes_{name}", ())))

    def to_properties(self, name: str) -> dict[str, Any]:
        """The membership's properties. None stands for an absent one."""
        return {f"start_{name}": self.start or None, f"holes_{name}": list(self.holes) or None}

    def positions(self, sealed: int) -> Ids:
        """The sealed positions that the list should hold. Its further elements are unsealed."""
        edges = np.minimum([self.start, *self.holes, sealed], sealed).reshape(-1, 2)
        return np.concatenate([np.arange(first, stop) for first, stop in edges])

    def skipping(self, span: range) -> Self:
        """With a further hole at the end."""
        if self.holes and self.holes[-1] == span.start:
            return type(self)(self.start, (*self.holes[:-1], span.stop))
        return type(self)(self.start, (*self.holes, span.start, span.stop) if span else self.holes)

    def from_position(self, position: int) -> Self:
        """Once all steps before `position` have been removed."""
        pairs = np.maximum(np.array(self.holes, dtype=int), position).reshape(-1, 2)
        return type(self)(position, tuple(pairs[pairs[:, 0] < pairs[:, 1]].ravel().tolist()))


def slot_of(carried: Mapping[str, Any]) -> int:
    """A member's row in every segment. -1 if its membership is damaged."""
    return slot if type(slot := carried.get("slot")) is int and slot >= 0 else -1


def moving(name: str, places: Mapping[int, Place]) -> Change:
    """Record new places, by the ids of their memberships."""
    return updating({link: place.to_properties(name) for link, place in places.items()})


def updating(properties: Mapping[int, Mapping[str, Any]]) -> Change:
    """Set properties of memberships, by their ids."""
    return Change(_UPDATE, list(properties.items()))
