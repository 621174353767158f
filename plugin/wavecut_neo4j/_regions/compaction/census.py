"""The nodes that have values of which a model holds the only copy."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto


class State(Enum):
    """The state of a modelled value. In all but the first two, the model has the only copy."""

    INTACT = auto()
    """It was never removed, or was given back. Whatever the node has now is the user's own."""
    PRESENT = auto()
    """The node's value is, or starts with, the modelled one, as after importing it again."""
    ABSENT = auto()
    APPENDED = auto()
    """The node has a newer list of numbers, in front of which the old one could go."""
    REWRITTEN = auto()
    """Its list may be a new version of the old one, and is not known to be new steps."""
    OVERWRITTEN = auto()
    NO_NODE = auto()
    """No node has the member's key: it was deleted, or merged into another."""
    DAMAGED = auto()
    """The value is absent, and the model's copy is damaged."""

    @property
    def is_only_copy(self) -> bool:
        return self not in (State.INTACT, State.PRESENT)


@dataclass
class Census:
    """The nodes of which a model holds the only copy of some value."""

    nodes: dict[State, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    """For each state, the ids and the names of the nodes that have a value in it.

    A member that has no node has a negative number for an id.
    """

    @property
    def ids(self) -> set[int]:
        return {node for nodes in self.nodes.values() for node in nodes}

    def __len__(self) -> int:
        return len(self.ids)


@dataclass
class Tally:
    """The results of a restore so far."""

    counts: Counter[str] = field(default_factory=Counter)
    """By the names in the report. `improvable` is 1 if an unused backup has the exact values."""
    doubtful: dict[int, str] = field(default_factory=dict)
    """The ids and names of nodes that await values, but whose keys seem to have changed."""
    rejections: list[str] = field(default_factory=list)
