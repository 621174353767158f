"""Where an old value goes, given what its node holds now. A newer value is never overwritten."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from wavecut_neo4j._compaction.backup import exact
from wavecut_neo4j._compaction.nodes import SourceNode, SourceNodes, is_number_list
from wavecut_neo4j._database import Run
from wavecut_neo4j._definition.aliases import Properties, PropertyValue
from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._regions.compaction.census import State
from wavecut_neo4j._regions.compaction.copies import Copy, are_close, are_equal, leading_numbers
from wavecut_neo4j._regions.compaction.marks import is_intact, is_set_aside, marks
from wavecut_neo4j._values.arrays import Floats
from wavecut_neo4j._values.key_order import Key

# Each compaction that is restored without a backup may add the bound to a value's error.
_MOST_ROUNDS = 4


class OldValue(NamedTuple):
    """A compacted value that is to be restored to a node."""

    node: SourceNode
    name: str
    value: PropertyValue
    copy: Copy | None
    """The model's copy of it, while the node is a member of the live build."""
    written: Floats | None = None
    """An approximation that an earlier restore wrote, and that the node still has."""
    bound: float = 0.0


class _Place(Enum):
    THERE_ALREADY = auto()
    IN_PLACE = auto()
    IN_FRONT = auto()
    ASIDE = auto()
    NOWHERE = auto()


def put_back(
    run: Run,
    sources: SourceNodes,
    values: Iterable[OldValue],
    choices: RestoreChoices,
    refused: bool,
) -> Counter[str]:
    """Write the values to their locked nodes, and count them.

    `refused` says that the server has just rejected them in their own property.
    """
    counts: Counter[str] = Counter()
    writes: dict[str, dict[int, PropertyValue]] = defaultdict(dict)
    given_back: dict[Key, Properties] = defaultdict(dict)
    aside: dict[str, list[OldValue]] = defaultdict(list)
    for old in values:
        place = _place(old, choices)
        present = old.node.values.get(old.name)
        needs_property = place in (_Place.IN_PLACE, _Place.IN_FRONT)
        if needs_property and (refused or old.node.id in writes[old.name]):
            place = _Place.ASIDE if choices.set_aside else _Place.NOWHERE
        if place is _Place.THERE_ALREADY:
            continue
        if place is _Place.NOWHERE:
            if present is not None:
                counts["newer"] += 1
            continue
        if place is _Place.ASIDE:
            aside[old.name].append(old)
        else:
            writes[old.name][old.node.id] = _joined(old.value, present, place)
            counts["restored"] += 1
            if place is _Place.IN_FRONT:
                counts["prepended"] += 1
        if old.copy and old.copy.state is not State.INTACT:
            given_back[old.copy.membership.key] |= marks(old.name, True, place is _Place.ASIDE)

    for name, old_values in aside.items():
        rows = [(old.node.id, old.value) for old in old_values]
        counts.update(set_aside=sources.set_aside(run, name, rows))
    for name, by_node in writes.items():
        sources.assign(run, name, by_node)
    sources.pages.update(run, given_back)
    return counts


def _place(old: OldValue, choices: RestoreChoices) -> _Place:
    present = old.node.values.get(old.name)
    copy = old.copy
    elsewhere = _Place.ASIDE if choices.set_aside else _Place.NOWHERE
    if copy and is_set_aside(copy.membership.carried, old.name):
        return _Place.ASIDE if choices.set_aside else _Place.THERE_ALREADY
    if present is None:
        return _Place.IN_PLACE
    if not (copy and copy.state.is_only_copy):
        return _place_beside_present(old, present, choices)
    # A list that looks like a replacement counts as new steps only with --prepend and without
    # --set-aside.
    is_new_steps = copy.state is State.APPENDED or (
        copy.state is State.REWRITTEN and not choices.set_aside
    )
    return _Place.IN_FRONT if is_new_steps and choices.prepend else elsewhere


def _place_beside_present(old: OldValue, present: PropertyValue, choices: RestoreChoices) -> _Place:
    """Where a backup's value goes if the node has a value, and the model no sole copy of it."""
    copy = old.copy
    length = len(old.value) if isinstance(old.value, list) else None
    leading, saved = (leading_numbers(value, length) for value in (present, old.value))
    if are_equal(leading, saved):
        # An approximation can be exact but for its type. A list that has grown keeps its type.
        is_whole = length is None or len(present) == length
        was_ours = old.written is not None or (copy and are_equal(leading, copy.approximation))
        differs = is_whole and exact(present) != exact(old.value)
        return _Place.IN_PLACE if was_ours and differs else _Place.THERE_ALREADY
    is_ours = are_equal(leading, old.written) or (copy and are_equal(leading, copy.approximation))
    if is_ours and are_close(leading, saved, old.bound):
        return _Place.IN_PLACE
    if copy and is_intact(copy.membership.carried, old.name):
        return _Place.NOWHERE  # It had this value back, and the user has changed it since.
    # The list may already start with the old steps, with errors added by later compactions. They
    # must not be prepended a second time.
    has_them = are_close(leading, saved, _MOST_ROUNDS * old.bound)
    if choices.prepend and length and is_number_list(present) and not has_them:
        return _Place.IN_FRONT
    return _Place.ASIDE if choices.set_aside else _Place.NOWHERE


def _joined(old: PropertyValue, present: PropertyValue, place: _Place) -> PropertyValue:
    """The old value, followed by the steps that came after it."""
    if not isinstance(old, list) or present is None:
        return old
    joined = old + (present if place is _Place.IN_FRONT else present[len(old) :])
    # A stored list is of one type.
    return joined if type(joined[0]) is type(joined[-1]) else list(map(float, joined))
