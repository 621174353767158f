"""Where lists stand. Element `i` is step `offset + i`, and all lists end at the same step."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wavecut_neo4j._definition.choices import StepOrTime
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.members import Member
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._time.axis import epoch_millis, time_text


@dataclass(eq=False)
class PlacedList:
    """One member's list of one property."""

    member: Member
    length: int
    offset: int
    is_new: bool
    """No sync has placed it yet."""
    median: float

    @property
    def end(self) -> int:
        """The step after its last element."""
        return self.offset + self.length

    @property
    def span(self) -> range:
        return range(self.offset, self.end)


def move_lists(lists: Sequence[PlacedList], begin: int, agreement: Mapping[int, float]) -> int:
    """Apply `--lists-from`, and return the step at which the lists then end.

    Lists end together, so only those of one length can begin at that step. They are the ones with
    the best `agreement` with the store there, or else those that then end with most of the others.
    """
    lengths = {placed.length for placed in lists if placed.length}

    def likelihood(length: int) -> tuple[float, int, int]:
        ending_together = sum(
            placed.length == length or placed.end == begin + length for placed in lists
        )
        return agreement.get(length, 0), ending_together, length

    moving = max(lengths, key=likelihood, default=0)
    for placed in lists:
        if placed.length == moving > 0:
            placed.offset = begin
            placed.is_new = False
    return begin + moving


def align_new_lists(lists: Sequence[PlacedList]) -> None:
    """A new node's list ends where most others do. With no others, all begin at step 0."""
    if ends := Counter(placed.end for placed in lists if not placed.is_new):
        end = max(ends, key=lambda end: (ends[end], end))
        for placed in lists:
            if placed.is_new:
                placed.offset = max(end - placed.length, 0)


def by_end(lists: Sequence[PlacedList]) -> list[list[PlacedList]]:
    """The lists that end at each step, the largest group first."""
    groups: dict[int, list[PlacedList]] = defaultdict(list)
    for placed in lists:
        groups[placed.end].append(placed)
    return sorted(groups.values(), key=len, reverse=True)


def step_of(given: StepOrTime, definition: Definition, series: Series) -> int:
    """Read `--lists-from`: a time, or a position in the model."""
    axis = definition.time_axis
    if str(given).isdecimal():
        return series.first + int(str(given))
    if axis is None:
        raise InputError(
            f"--lists-from must be a position, not {given!r}, as the model has no time axis."
        )
    step = int(axis.holding(epoch_millis(given, "--lists-from", axis.zone)))
    if step < 0:
        raise InputError(
            f"--lists-from {given} is before the model's start, {definition.start}. Take the "
            "earlier steps off the lists, and `ingest` them from a file."
        )
    return step


def step_text(step: int, definition: Definition, series: Series) -> str:
    """A step as `--lists-from` takes it."""
    axis = definition.time_axis
    return time_text(axis.at(step), axis.zone) if axis else str(step - series.first)
