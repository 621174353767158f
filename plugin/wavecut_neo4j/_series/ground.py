"""What the series need of a database. `_store/packed/` gives it for Neo4j."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._series.ledger import Entry
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._values.readings import Readings


class Trouble(Enum):
    """Why a member's steps cannot be taken in. Its value begins a sentence that names the nodes."""

    RESTARTED = "With a list that starts again with the sealed history"
    REPLACED = "With a list that no longer starts with its sealed steps"
    OVERWRITTEN = "With a value that is no list of numbers"
    MERGED = "Merged from several members"
    CLONED = "Cloned with their memberships"
    DAMAGED = "With a damaged membership or page"


@dataclass(eq=False)
class Member:
    """One membership of a node. A node that has none is one with -1 for `link` and `slot`."""

    node: int
    key: Any
    name: str
    """How a message names it."""
    recorded: Mapping[str, Entry]
    """The ledger as it was read. A job brings `entries` up to date, and then records those."""
    link: int = -1
    slot: int = -1
    leaf: int = -1
    is_removable: bool = True
    """It still has the label, and no second membership."""
    entries: dict[str, Entry] = field(init=False)
    troubles: dict[str, Trouble] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.entries = dict(self.recorded)


class Reading(NamedTuple):
    """One reading node. A new one has -1 for its id."""

    id: int
    at: int
    stamp: str
    """Its zone, and after a space its time as text, unless `at` and the zone give that exactly."""
    values: Mapping[str, Any]
    is_bare: bool = True
    """It has no other label, relationship or property, and its time can be spelt again."""


class Batch(Protocol):
    """Some nodes within one transaction."""

    members: list[Member]

    def value(self, member: Member, name: str) -> Any:
        """A node's own value of a property, or None."""

    def readings(self, span: range) -> Mapping[int, list[Reading]]:
        """The nodes' readings at these steps."""

    def set_lists(self, name: str, lists: Mapping[int, list[Any] | None]) -> None:
        """Set a property, by the nodes' ids."""

    def set_aside(self, name: str, lists: Sequence[tuple[Member, list[Any]]]) -> int:
        """Write each under a free name, unless it is there already. Returns how many were not."""

    def write_readings(self, readings: Sequence[tuple[int, Reading]]) -> None:
        """Create readings for these nodes, or set the time and some values of existing ones."""

    def delete_readings(self, ids: Sequence[int]) -> None: ...

    def leave(self, members: Sequence[Member]) -> None:
        """Delete these memberships."""


Work = Callable[[Batch], Counter[str] | None]


class Ground(Protocol):
    """One build of a packed model, and its nodes. Or, with no members, the nodes of a backup."""

    name: str
    build: int
    definition: Definition
    stores: dict[str, Store]
    is_compacted: bool
    backup: Path | None
    """Where `compact` last wrote."""
    rejections: list[str]
    """Why the database has refused to change some nodes."""

    @property
    def now(self) -> int:
        """A moment of this job, in milliseconds on the database's clock."""

    def member_ids(self) -> list[int]: ...

    def labelled_ids(self) -> list[int]: ...

    def read(self, doing: str, ids: Sequence[int], work: Work, width: int = 0) -> Counter[str]:
        """Call `work` on a few nodes at a time, and add up what it counts.

        `width` is the number of values that it will handle for each, if that is not their lists'.
        """

    def change(self, doing: str, ids: Sequence[int], work: Work, width: int = 0) -> Counter[str]:
        """The same, on locked nodes. Each batch commits with its members' entries."""

    def record(self, members: Sequence[Member]) -> None:
        """Write the entries that have changed."""

    def gather(self, ids: Sequence[int], since: int) -> tuple[Readings, int]:
        """The nodes' readings from a step on, or an earlier one, which it also returns."""

    def set_compacted(self, is_compacted: bool, backup: Path | None) -> None:
        """Set the model's flag, and any new place of its backup."""

    def without_model(
        self, build: int, definition: Definition, stores: dict[str, Store]
    ) -> "Ground":
        """The nodes that a backup's definition selects, with any ledger that a drop has left."""

    def forget_ledger(self) -> None:
        """Delete the ledger that a drop has left."""
