"""Looking at a packed model's source, and holding it against the store."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wavecut._pack import segment_spans
from wavecut_neo4j._compaction.census import Census, State
from wavecut_neo4j._definition.patterns import simple_hop
from wavecut_neo4j._series.ground import Ground, Member, Trouble
from wavecut_neo4j._series.ledger import Marks
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import Feed, Looking, Sighting
from wavecut_neo4j._series.sources.lists import Lists
from wavecut_neo4j._series.sources.readings import ReadingNodes
from wavecut_neo4j._series.store.block import Block, copied
from wavecut_neo4j._series.store.segments import StoredValues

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
    sighting = (
        _members_alone(ground, looking)
        if ground.definition.ingested
        else feed_of(ground).look(looking)
    )
    holders = Counter(each.slot for each in sighting.members if not each.troubles)
    for member in sighting.members:
        if member.link >= 0 and (member.slot < 0 or holders[member.slot] > 1):
            trouble = Trouble.DAMAGED if member.slot < 0 else Trouble.CLONED
            member.troubles = dict.fromkeys(ground.stores, trouble) | member.troubles
    if not ground.definition.ingested:
        _mark_old_approximations(ground, sighting)
    return sighting


def _members_alone(ground: Ground, looking: Looking) -> Sighting:
    """An ingested model has no source in the graph."""
    members = list[Member]()
    ids = [*ground.member_ids(), *looking.joining]
    ground.read("Reading the members", ids, lambda batch: members.extend(batch.members), width=1)
    members = list({(each.node, each.link): each for each in members}.values())
    for member, following in pairwise(members):
        if member.node == following.node:
            following.troubles = dict.fromkeys(ground.stores, Trouble.MERGED)
    stops = {name: store.series.sealed for name, store in ground.stores.items()}
    return Sighting(members, lambda _, own, span: Block.empty([m.slot for m in own], span), stops)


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
) -> Iterator[tuple[str, Block, StoredValues]]:
    """What the source states and what the store gives, a segment's worth at a time."""
    for name, store in () if ground.definition.ingested else ground.stores.items():
        for span in segment_spans(store.series.expired, store.series.sealed) if members else ():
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
