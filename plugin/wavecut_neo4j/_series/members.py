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
    MERGED = "Merged from several members"
    CLONED = "Cloned with their memberships"
    DAMAGED = "With a damaged membership"


class SourceState(NamedTuple):
    """What a membership records of its node's source, for one property."""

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
    """One membership of a node. A node that has none is one with -1 for `link` and `slot`."""

    node: int
    key: Any
    name: str
    """How a message names it."""
    states: dict[str, SourceState]
    provenance: dict[str, Provenance]
    link: int = -1
    slot: int = -1
    leaf: int = -1
    is_removable: bool = True
    """It still has the label, and no second membership."""
    problems: dict[str, Problem] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.mark_recorded()

    def mark_recorded(self) -> None:
        """A job changes `states` and `provenance`, and the backend writes those that differ."""
        self.recorded_states = dict(self.states)
        self.recorded_provenance = dict(self.provenance)

    @property
    def is_new(self) -> bool:
        return self.link < 0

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
        """Whether the node's values of a property are known to continue this membership's."""
        return self.problems.get(name) not in (Problem.MISPLACED, Problem.NO_LIST, Problem.MERGED)


def slots_of(members: Sequence[Member]) -> Ids:
    return np.array([member.slot for member in members], np.int64)


def ids_of(members: Sequence[Member]) -> list[int]:
    """Their nodes, each once, in order."""
    return sorted({member.node for member in members})


def mark_faulty_memberships(members: Sequence[Member]) -> None:
    """Give a problem to each membership that was merged, cloned or damaged."""
    holders = Counter(member.slot for member in members)
    nodes: set[int] = set()
    for member in members:
        if member.node in nodes:
            member.problems = dict.fromkeys(member.states, Problem.MERGED)
        elif not member.is_new and member.slot < 0:
            member.problems = dict.fromkeys(member.states, Problem.DAMAGED) | member.problems
        elif not member.is_new and holders[member.slot] > 1:
            member.problems = dict.fromkeys(member.states, Problem.CLONED) | member.problems
        nodes.add(member.node)


def read_stored(
    store: Store, members: Sequence[Member], span: range, only: Ids | None = None
) -> StoredValues:
    """A row for each member. The values of one that has lost its slot are lost with it."""
    stored = store.read(slots_of(members), span, only)
    stored.is_lost[[member.slot < 0 and not member.is_new for member in members]] = True
    return stored
