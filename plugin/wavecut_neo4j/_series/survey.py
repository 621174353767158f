"""Looking at a packed model's source, and holding it against the store."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wavecut.packing import segment_spans
from wavecut_neo4j._model.patterns import simple_hop
from wavecut_neo4j._series.block import Block, copied
from wavecut_neo4j._series.feeds.feed import Feed, Looking, Sighting
from wavecut_neo4j._series.feeds.lists import Lists
from wavecut_neo4j._series.feeds.readings import ReadingNodes
from wavecut_neo4j._series.ground import Ground, Member, Trouble
from wavecut_neo4j._series.ledger import Census, Marks, State
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.store import Salvage

_STATES = {
    Trouble.REPLACED: State.REWRITTEN,
    Trouble.OVERWRITTEN: State.OVERWRITTEN,
    Trouble.MERGED: State.MERGED,
}


def feed_of(ground: Ground) -> Feed:
    return ReadingNodes(ground) if ground.definition.readings else Lists(ground)


def can_make_again(ground: Ground) -> bool:
    """Whether a restore can write to this source."""
    return not ground.definition.readings or bool(simple_hop(ground.definition.readings))


def look(ground: Ground, looking: Looking) -> Sighting:
    """Read the source, and bring the members' entries up to date in memory."""
    if not ground.stores:
        return Sighting([], lambda name, members, span: Block.empty([], span))
    sighting = feed_of(ground).look(looking)
    holders = Counter(each.slot for each in sighting.members if not each.troubles)
    for member in sighting.members:
        if member.link >= 0 and (member.slot < 0 or holders[member.slot] > 1):
            trouble = Trouble.DAMAGED if member.slot < 0 else Trouble.CLONED
            member.troubles = dict.fromkeys(ground.stores, trouble) | member.troubles
    _mark_old_approximations(ground, sighting)
    return sighting


def census_of(ground: Ground, sighting: Sighting) -> Census:
    """The nodes with sealed values that their source does not state."""
    census, otherwise = Census(), State.ABSENT if can_make_again(ground) else State.DELETED
    for name, block, stored in side_by_side(ground, sighting, sighting.members):
        is_only_copy = ~block.is_stated & (stored.is_lost | ~np.isnan(stored.values))
        for row in np.flatnonzero(is_only_copy.any(axis=1)).tolist():
            member = sighting.members[row]
            own = is_only_copy[row] & ~member.entries[name].released.covers(block.span)
            if own.any() and member.link >= 0:
                state = _STATES.get(member.troubles.get(name) or Trouble.DAMAGED, otherwise)
                state = State.DAMAGED if (own & stored.is_lost[row]).any() else state
                census.nodes[state][member.node] = member.name
    return census


def side_by_side(
    ground: Ground, sighting: Sighting, members: Sequence[Member]
) -> Iterator[tuple[str, Block, Salvage]]:
    """What the source states and what the store gives, a segment's worth at a time."""
    for name, store in ground.stores.items():
        for span in segment_spans(0, store.series.sealed) if members else ():
            block = sighting.block(name, members, span)
            yield name, block, store.read(block.slots, span)


def _mark_old_approximations(ground: Ground, sighting: Sighting) -> None:
    """Enter them in the ledger of each member that the first release of format 2 wrote."""
    old = [each for each in sighting.members if any(not e.seen for e in each.recorded.values())]
    found, axis = defaultdict(list), feed_of(ground).axis
    for name, block, stored in side_by_side(ground, sighting, old):
        for member, values, model in zip(old, block.values, stored.values, strict=True):
            if (own := copied(values, values == model)).any():
                at = axis.at(block.span.start + np.flatnonzero(own))
                found[member, name].append((at, values[own]))
    for (member, name), parts in found.items():
        marks = Marks.of(*map(np.concatenate, zip(*parts, strict=True)))
        saved = member.entries[name].saved | Runs.of(axis.nearest(marks.at))
        member.entries[name] = replace(member.entries[name], marks=marks, saved=saved)
