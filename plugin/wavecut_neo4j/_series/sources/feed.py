"""The contract of a feed."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._series.ground import Batch, Member, Reading
from wavecut_neo4j._series.ledger import Entry
from wavecut_neo4j._series.store.block import Block, Items
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags
from wavecut_neo4j._values.fill_values import Extremes

# Fewer new steps than this wait in the source.
FEWEST_STEPS = 16


class Looking(NamedTuple):
    """How to look at a source. By default, at all that the members have."""

    joining: Sequence[int] = ()
    """Nodes that are not members yet."""
    look_back: int | None = None
    """How many sealed steps a sync compares with the source, if not the feed's usual number."""
    trusting: bool = False
    """Take steps as new though they repeat the history."""
    correcting: bool = False
    """Take a list that has changed beyond recognition as corrected in place."""
    is_syncing: bool = False
    """It may leave out old steps, but must tell which are new."""


@dataclass
class Sighting:
    """A source as it was at one look."""

    members: list[Member]
    """With their entries brought up to date, and their troubles."""
    block: Callable[[str, Sequence[Member], range], Block]
    """What the source states for some members."""
    stops: dict[str, int] = field(default_factory=dict)
    """For each property, the step after the last that could be sealed."""
    ahead: int = 0
    """Further steps, which only some nodes have reached."""
    refusal: str | None = None
    """Why the new steps cannot be taken in."""
    repeat: str | None = None
    """The same, if they repeat earlier ones."""
    readings: int = 0
    """How many readings are new."""
    notes: list[str] = field(default_factory=list)
    extremes: dict[str, Extremes] = field(default_factory=dict)
    since: dict[str, int] = field(default_factory=dict)
    """From this step on, any member's values may have changed without an entry saying so."""
    reached: int = 0


class Holding(NamedTuple):
    """A member's items at some steps, by property, and the readings that they are on."""

    member: Member
    items: dict[str, Items]
    readings: Sequence[Reading] = ()


class Recovery(NamedTuple):
    """What a restore has for one property of a holding."""

    holding: Holding
    name: str
    new: Items
    replaced: Items
    """Approximations in the source, that new items, or the user's own, replace."""
    entry: Entry
    """As it is to be, once they are written."""


class Feed(Protocol):
    axis: TimeAxis

    def look(self, looking: Looking) -> Sighting: ...

    def spans(self, members: Sequence[Member], whole: range) -> list[tuple[range, int]]:
        """The stretches that are changed in one go, each with its width for `Ground.read`.

        With `members`, it is for removing their items. With none, it is for putting all back.
        """

    def holdings(self, batch: Batch, span: range) -> list[Holding]:
        """The sealed items of the members that are as they were at the look."""

    def placed_by_key(self, holding: Holding, name: str, saved: Items, may_join: bool) -> Holding:
        """Check the steps of a node that is no member against its backup."""

    def overwrite(
        self, batch: Batch, members: Sequence[Member], name: str, block: Block, reach: int
    ) -> None:
        """Make the items that the members have agree with a block, which has a row for each.

        Items with no times of their own go on after their row's last value, or from `reach` if that
        is earlier.
        """

    def removable(
        self, holding: Holding, is_held: Mapping[str, Flags], snap: bool
    ) -> tuple[Holding, Counter[str]]:
        """What can go, of the items that the model holds, and why the rest stays."""

    def remove(self, batch: Batch, going: Sequence[Holding]) -> int:
        """Take these off their nodes. Returns how many lists or readings that concerns."""

    def put_back(
        self, batch: Batch, span: range, recoveries: Sequence[Recovery], choices: RestoreChoices
    ) -> Counter[str]:
        """Write those that can go back, and give their members the entries."""
