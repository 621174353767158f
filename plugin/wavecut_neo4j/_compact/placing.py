"""Where an old value goes, given what its node holds now. A newer value is never overwritten."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count
from typing import Any, NamedTuple

from wavecut_neo4j._compact.backup import exact
from wavecut_neo4j._database import Run
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._store.copies import Copy, State, are_equal, is_number_list, leading_numbers
from wavecut_neo4j._store.sources import Source, Sources


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the user has allowed for values that cannot simply go back."""

    prepend: bool = False
    set_aside: bool = False
    discard_compacted: bool = False
    trust_keys: bool = False


class OldValue(NamedTuple):
    """A value on its way back to a node."""

    node: Source
    name: str
    value: Any
    copy: Copy | None
    """The model's copy of it, while the node is a member of the live build."""
    written: Floats | None = None
    """An approximation that an earlier restore wrote, and that the node still has."""


class _Place(Enum):
    THERE_ALREADY = auto()
    IN_PLACE = auto()
    IN_FRONT = auto()
    ASIDE = auto()
    NOWHERE = auto()


def put_back(
    run: Run, sources: Sources, values: Iterable[OldValue], choices: Choices, refused: bool
) -> Counter[str]:
    """Write the values to their locked nodes, and count them.

    `refused` says that the server has just rejected them in their own property.
    """
    counts: Counter[str] = Counter()
    writes: dict[str, dict[int, Any]] = defaultdict(dict)
    given_back: dict[tuple[str, bool], list[int]] = defaultdict(list)
    aside: dict[str, list[OldValue]] = defaultdict(list)
    for old in values:
        place, present = _place(old, choices), old.node.values.get(old.name)
        if place in (_Place.IN_PLACE, _Place.IN_FRONT) and (
            refused or old.node.id in writes[old.name]
        ):
            place = _Place.ASIDE if choices.set_aside else _Place.NOWHERE
        if place is _Place.THERE_ALREADY:
            continue
        if place is _Place.NOWHERE:
            counts.update(newer=int(present is not None))
            continue
        if place is _Place.ASIDE:
            aside[old.name].append(old)
        else:
            writes[old.name][old.node.id] = _joined(old.value, present, place)
            counts.update(restored=1, prepended=int(place is _Place.IN_FRONT))
        if old.copy and old.copy.state is not State.INTACT:
            given_back[old.name, place is _Place.ASIDE].append(old.copy.membership.id)

    for name, own in aside.items():
        counts.update(set_aside=_set_aside(run, sources, name, own, writes))
    for name, by_node in writes.items():
        sources.assign(run, name, by_node)
    for (name, is_aside), memberships in given_back.items():
        sources.mark_given_back(run, name, memberships, is_aside)
    return counts


def _place(old: OldValue, choices: Choices) -> _Place:
    present, copy = old.node.values.get(old.name), old.copy
    state = copy.state if copy else State.INTACT
    is_list = isinstance(old.value, list)
    if copy and copy.membership.is_set_aside(old.name):
        return _Place.ASIDE if choices.set_aside else _Place.THERE_ALREADY
    if state in (State.INTACT, State.PRESENT):
        if present is None:
            return _Place.IN_PLACE
        length = len(old.value) if is_list else None
        leading = leading_numbers(present, length)
        is_ours = are_equal(leading, old.written) or are_equal(
            leading, copy.approximation if copy else None
        )
        if is_ours and exact(present[:length] if is_list else present) != exact(old.value):
            same = are_equal(leading, leading_numbers(old.value, length))
            # Integers cannot go back into a list that has since grown by floats.
            is_longer = is_list and len(present) > len(old.value)
            return _Place.THERE_ALREADY if same and is_longer else _Place.IN_PLACE
        if state is State.PRESENT or are_equal(leading, leading_numbers(old.value, length)):
            return _Place.THERE_ALREADY
        if copy and copy.membership.is_intact(old.name):
            # The node had this value back, and the user has changed it since.
            return _Place.NOWHERE
    elif present is None and state is not State.MERGED:
        return _Place.IN_PLACE
    if choices.prepend and is_list and is_number_list(present) and state is not State.MERGED:
        return _Place.IN_FRONT
    return _Place.ASIDE if choices.set_aside else _Place.NOWHERE


def _joined(old: Any, present: Any, place: _Place) -> Any:
    """The old value, followed by the steps that came after it."""
    if not isinstance(old, list) or present is None:
        return old
    joined = old + (present if place is _Place.IN_FRONT else present[len(old) :])
    # A stored list is of one type.
    return joined if type(joined[0]) is type(joined[-1]) else list(map(float, joined))


def _set_aside(
    run: Run, sources: Sources, name: str, values: list[OldValue], writes: dict[str, dict[int, Any]]
) -> int:
    """Add each value to `writes` under the first free name, unless it is under one already."""
    prefix, added = f"{name}_restored", 0
    taken = sources.others_like(run, {old.node.id for old in values}, prefix)
    for old in values:
        own = taken[old.node.id]
        if exact(old.value) not in map(exact, own.values()):
            names = (f"{prefix}_{number}" if number > 1 else prefix for number in count(1))
            free = next(each for each in names if each not in own)
            own[free] = writes[free][old.node.id] = old.value
            added += 1
    return added
