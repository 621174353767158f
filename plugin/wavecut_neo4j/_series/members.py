"""The nodes of a packed model, as its jobs see them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._series.provenance import Provenance
from wavecut_neo4j._series.store.segments import StoredValues
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._values.arrays import Ids


class Problem(Enum):
    """Why a member's values cannot be taken in. Its text begins a sentence that names the nodes."""

    MISPLACED = "With a list that disagrees with the stored steps"
    NO_LIST = "With a value that is no list of numbers"
    CLONED = "Sharing a key"
    RENUMBERED = "Compacted under another key"
    DAMAGED = "On a damaged page of members"


class SourceState(NamedTuple):
    """What a member's row records of its node's source, for one property."""

    offset: int | None = None
    """The step of the list's first element. None until a sync has seen a list."""
    released: int = 0
    """The values before this step were set aside or given up, so the model need not keep them."""
    had_integers: bool = False
    """The values that `compact` removed last were integers."""
    zones: tuple[tuple[int, str], ...] = ()
    """Each step from which the deleted readings have another time zone. At first it is UTC."""


@dataclass(eq=False)
class Member:
    """A node and its row in the model. Until a new one is placed, it has -1 for its `slot`."""

    node: int
    """Its id. A member whose node is gone has a negative one."""
    key: Any
    name: str
    """How a message names it."""
    states: dict[str, SourceState]
    provenance: dict[str, Provenance]
    known_as: Any = None
    """The key of its row, which a compacted node keeps. None for a new member."""
    slot: int = -1
    leaf: int = -1
    is_removable: bool = True
    """It still has the label."""
    was_absent: bool = False
    """Its node was not there at the last sync."""
    problems: dict[str, Problem] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.mark_recorded()

    def mark_recorded(self) -> None:
        """A job changes `states` and `provenance`, and the backend writes those that differ."""
        self.recorded_states = dict(self.states)
        self.recorded_provenance = dict(self.provenance)

    @property
    def is_new(self) -> bool:
        return self.known_as is None

    @property
    def row_key(self) -> Any:
        return self.key if self.is_new else self.known_as

    @property
    def has_changed(self) -> bool:
        return self.states != self.recorded_states or self.provenance != self.recorded_provenance

    def described(self, definition: Definition) -> str:
        """How a sentence about this node alone names it."""
        known_by = self.name if self.key is None else f"{definition.key} {self.name}"
        return f"the {definition.kind} node with {known_by}"

    def set_state(self, name: str, **changes: Any) -> None:
        self.states[name] = self.states[name]._replace(**changes)

    def has_source(self, name: str) -> bool:
        """Whether the node's values of a property are known to continue this member's."""
        return self.problems.get(name) not in (Problem.MISPLACED, Problem.NO_LIST)


def slots_of(members: Sequence[Member]) -> Ids:
    return np.array([member.slot for member in members], np.int64)


def ids_of(members: Sequence[Member]) -> list[int]:
    """Their nodes, each once, in order."""
    return sorted({member.node for member in members})


def mark_faulty_members(members: Sequence[Member]) -> None:
    """Give a problem to each node that was cloned or renumbered, or has lost its row."""
    holders = Counter(member.slot for member in members)
    for member in members:
        if member.is_new:
            continue
        if member.slot < 0:
            problem = Problem.DAMAGED
        elif holders[member.slot] > 1:
            problem = Problem.CLONED
        elif member.key != member.known_as:
            problem = Problem.RENUMBERED
        else:
            continue
        member.problems = dict.fromkeys(member.states, problem) | member.problems


def read_stored(
    store: Store, members: Sequence[Member], span: range, only: Ids | None = None
) -> StoredValues:
    """A row for each member. The values of one that has lost its slot are lost with it."""
    stored = store.read(slots_of(members), span, only)
    stored.is_lost[[member.slot < 0 and not member.is_new for member in members]] = True
    return stored
