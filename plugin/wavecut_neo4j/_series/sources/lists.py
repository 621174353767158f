"""Series that arrive as a list on each node."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wavecut_neo4j._compaction.backup import exact
from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._graph import columns
from wavecut_neo4j._series.ground import Batch, Ground, Member, Trouble
from wavecut_neo4j._series.ledger import Seen, fingerprints
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.alignment import Listed, align, restart_of
from wavecut_neo4j._series.sources.feed import Holding, Looking, Recovery, Sighting
from wavecut_neo4j._series.sources.growth import grow
from wavecut_neo4j._series.sources.list_spill import ListSpillFile
from wavecut_neo4j._series.store.block import POSITIONS, Block, Items, agree
from wavecut_neo4j._values.arrays import Flags, Floats
from wavecut_neo4j._values.fill_values import LARGEST, Extremes, masked

_NO_PLACE = (Trouble.REPLACED, Trouble.OVERWRITTEN, Trouble.MERGED)
# Each compaction of restored approximations can add a bound to their error.
_ROUNDS_OF_BLUR = 4
# So many approximations in their recorded places show that a list has not moved.
_SURE_MARKS = 3


class Lists:
    axis = POSITIONS

    def __init__(self, ground: Ground):
        self._ground, self._codes = ground, ground.definition.missing

    def look(self, looking: Looking) -> Sighting:
        ground, members = self._ground, dict[tuple[int, int], Member]()
        spills = {name: ListSpillFile() for name in ground.stores}
        found: dict[str, dict[tuple[int, int], Listed]] = {name: {} for name in spills}
        sighting = Sighting([], partial(self._block, spills))

        def read_some(batch: Batch) -> None:
            members.update({(each.node, each.link): each for each in batch.members})
            for name, spill in spills.items():
                for each in self._read(batch, name, spill, sighting):
                    found[name][each.member.node, each.member.link] = each

        ground.read("Reading the lists", [*ground.member_ids(), *looking.joining], read_some)
        early = set()
        for name, store in ground.stores.items():
            lists, spill = list(found[name].values()), spills[name]
            align(lists, store.series.sealed, looking)
            _part_merged(lists)

            def tail(listed: Listed, count: int, spill: ListSpillFile = spill) -> Floats:
                own = spill.read(listed.member.node, listed.length - count, np.empty(count))
                return masked(own, self._codes)

            were_known = [each.known_end for each in lists]
            placed = [each for each in lists if each.trouble not in _NO_PLACE]
            growth = grow(placed, store, None if looking.trusting else tail)
            for each, known_end in zip(lists, were_known, strict=True):
                self._enter(each, name, spill, known_end)
            sighting.stops[name], sighting.ahead = growth.stop, max(sighting.ahead, growth.ahead)
            sighting.repeat = sighting.repeat or growth.repeat
            sighting.refusal = sighting.refusal or growth.repeat or growth.refusal
            if looking.look_back is not None:
                sighting.since[name] = max(store.series.sealed - looking.look_back, 0)
            sighting.notes += growth.notes
            early |= {each.member for each in growth.early}
        sighting.members = [each for each in members.values() if each not in early]
        return sighting

    def spans(self, members: Sequence[Member], whole: range) -> list[tuple[range, int]]:
        return [(range(whole.stop), 0 if members else 2 * whole.stop)]

    def holdings(self, batch: Batch, span: range) -> list[Holding]:
        found = (Holding(member, self._items(batch, member)) for member in batch.members)
        return [holding for holding in found if holding.items]

    def overwrite(
        self, batch: Batch, members: Sequence[Member], name: str, block: Block, reach: int
    ) -> None:
        lists = {}
        for member, values, is_stated in zip(members, block.values, block.is_stated, strict=True):
            entry, old = member.entries[name], _elements(batch.value(member, name))
            if old is None or not entry.leads(new := np.array(old, float)):
                continue
            offsets = entry.absent.others(entry.known) - block.span.start
            places = np.flatnonzero(np.isin(offsets, np.flatnonzero(is_stated)))
            if (new[places] != values[offsets[places]]).any():
                new[places] = values[offsets[places]]
                lists[member.node] = new.tolist()
            # A late list keeps the room for its steps, if the rows only correct earlier ones.
            stop = min(reach, block.span.start + int(np.flatnonzero(is_stated)[-1]) + 1)
            skipped = Runs.between(
                entry.known + entry.absent.size, stop * (len(old) == entry.known)
            )
            seen = Seen.of(new[: entry.known])
            member.entries[name] = replace(entry, absent=entry.absent | skipped, seen=seen)
        batch.set_lists(name, lists)

    def removable(
        self, holding: Holding, is_held: Mapping[str, Flags], snap: bool
    ) -> tuple[Holding, Counter[str]]:
        going, staying = {}, Counter[str]()
        for name, items in holding.items.items():
            is_going = np.logical_and.accumulate(is_held[name])
            is_whole = bool(is_going.all())
            hole = [range(0), *holding.member.entries[name].absent][-1]
            # What follows a fresh hole stays for one round, in case it was only late.
            if hole.start and hole.stop >= self._ground.stores[name].newest.start:
                is_going &= items.steps < hole.start
            going[name] = items[is_going]
            staying.update(kept=int(not is_whole))
        return Holding(holding.member, going), staying

    def remove(self, batch: Batch, going: Sequence[Holding]) -> int:
        rests: dict[str, dict[int, Any]] = defaultdict(dict)
        for member, items, _ in going:
            for name, gone in items.items():
                if len(gone):
                    entry, rest = member.entries[name], batch.value(member, name)[len(gone) :]
                    known = entry.known - len(gone)
                    stop = entry.absent.others(len(gone) + 1)[-1] if known else gone.steps[-1] + 1
                    seen = Seen.of(np.array(rest[:known], float))
                    absent = entry.absent | Runs.between(0, stop)
                    member.entries[name] = replace(entry, absent=absent, seen=seen)
                    rests[name][member.node] = rest or None
        for name, lists in rests.items():
            batch.set_lists(name, lists)
        return sum(map(len, rests.values()))

    def put_back(
        self, batch: Batch, span: range, recoveries: Sequence[Recovery], choices: RestoreChoices
    ) -> Counter[str]:
        counts = Counter[str]()
        lists: dict[str, dict[int, Any]] = defaultdict(dict)
        aside: dict[str, list[tuple[Member, list[Any]]]] = defaultdict(list)
        for (member, items, _), name, new, _, entry in recoveries:
            present, trouble = items[name], member.troubles.get(name)
            value = columns.as_list(batch.value(member, name)) or []
            stop = self._stop(member, name, Items.join(present, new), len(value))
            history = np.full(stop, self._codes[0] if self._codes else np.nan, dtype=object)
            for part in (present, new[new.steps < stop]):
                history[part.steps] = part.values
            waiting = max(entry.known + entry.absent.size - stop, 0)
            if np.isnan(new.numbers).all() and not (value and (len(present) or member.link >= 0)):
                continue
            if trouble not in _NO_PLACE:
                whole = _of_one_type([*history, *value[len(present) :]])
                is_changed = exact(whole) != exact(value)
                counts.update(restored=int(is_changed or trouble is Trouble.RESTARTED))
                lists[name].update({member.node: whole} if is_changed else {})
            elif trouble is Trouble.REPLACED and self._goes_in_front(choices):
                # Steps that were waiting in the old list are lost, but have taken their time.
                whole = lists[name][member.node] = _of_one_type(
                    [*history, *[None] * waiting, *value]
                )
                counts.update(restored=1, prepended=1)
            elif choices.set_aside or choices.discard_compacted:
                whole = _of_one_type([*history, *[None] * waiting])
                aside[name] += [(member, whole)] * choices.set_aside
                counts.update(discarded=int(not choices.set_aside))
                entry = replace(entry, released=Runs.between(0, stop))
            else:
                counts.update(newer=int(not entry.released))
                continue
            seen = Seen.of(np.array(whole[: stop + waiting], float))
            member.entries[name] = replace(entry, absent=Runs(), seen=seen)
        for name, own in lists.items():
            batch.set_lists(name, own)
        counts.update(set_aside=sum(batch.set_aside(name, own) for name, own in aside.items()))
        return counts

    def _goes_in_front(self, choices: RestoreChoices) -> bool:
        return choices.prepend and (self._ground.is_compacted or not choices.set_aside)

    def _stop(self, member: Member, name: str, items: Items, length: int) -> int:
        """How long a restored list's history is."""
        entry, sealed = member.entries[name], self._ground.stores[name].series.sealed
        if member.link < 0:
            return int(items.steps.max(initial=-1)) + 1 if length else sealed
        has_unplaced = length > entry.known and member.troubles.get(name) not in _NO_PLACE
        return min(sealed, entry.known + entry.absent.size) if has_unplaced else sealed

    def _items(self, batch: Batch, member: Member) -> dict[str, Items]:
        items = {}
        for name, entry in member.entries.items():
            elements = _elements(value := batch.value(member, name))
            if member.link < 0 and elements is None:
                member.troubles[name] = Trouble.OVERWRITTEN
            if member.troubles.get(name) in _NO_PLACE:
                elements = []
            elif member.link >= 0 and elements is not None:
                elements = elements[: entry.known]
                elements = elements if entry.leads(np.array(elements, float)) else None
            if elements is not None:
                member.is_removable &= value is None or type(value) is list
                positions = entry.absent.others(len(elements))
                count = np.searchsorted(positions, self._ground.stores[name].series.sealed)
                items[name] = Items.of(POSITIONS, self._codes, positions[:count], elements[:count])
        return items

    def placed_by_key(self, holding: Holding, name: str, saved: Items, may_join: bool) -> Holding:
        """With no record of a node's list, it is the history if it is at least half the same."""
        present, member = holding.items[name], holding.member
        if not (len(present) and len(saved)):
            return holding
        old = saved.by_step(range(stop := int(saved.steps.max()) + 1))[0]
        tolerance = _ROUNDS_OF_BLUR * self._ground.stores[name].series.bound
        is_same = agree(present.numbers[:stop], old[: len(present)], tolerance)
        if np.count_nonzero(is_marked := member.entries[name].marks.find(present)) >= _SURE_MARKS:
            return holding
        is_same |= is_marked[:stop]
        # The gaps at the front of a node that has yet to join may be those of later steps.
        is_same |= np.isnan(present.numbers[:stop]) & (not may_join)
        if len(present) >= stop and 2 * is_same[~np.isnan(old)].sum() > np.sum(~np.isnan(old)):
            return holding
        member.troubles[name] = Trouble.REPLACED
        return holding._replace(items={**holding.items, name: present[:0]})

    def _read(
        self, batch: Batch, name: str, spill: ListSpillFile, sighting: Sighting
    ) -> list[Listed]:
        """Compare each list with what it held. That leaves open where the changed ones lie."""
        store, found, numbers = self._ground.stores[name], [], []
        sealed = store.series.sealed
        for member in batch.members:
            entry, value = member.entries[name], batch.value(member, name)
            own = np.array((elements := _elements(value)) or [], float)
            spill.add(member.node, own)
            numbers.append(masked(own, self._codes))
            if fault := _fault(value, elements, numbers[-1]):
                sighting.refusal = sighting.refusal or (
                    f"Property {name!r} of the node {member.name} {fault}. "
                    "Correct it, and run this again."
                )
            known = entry.known if entry.seen else entry.listed(sealed)
            listed = Listed(member, len(own), entry.absent, known)
            if elements is None and member.link >= 0:
                listed.trouble = Trouble.OVERWRITTEN
            elif not len(own):
                listed.absent, listed.known = Runs.between(0, min(listed.known_end, sealed)), 0
            elif entry.seen and not entry.leads(own):
                before = np.frombuffer(entry.seen.prints, np.uint8)
                listed.before_and_now = before, fingerprints(own, np.uint8), 0
            found.append(listed)
            extremes = Extremes.of_one(numbers[-1][known:], member.node)
            sighting.extremes[name] = Extremes.of_all(
                [sighting.extremes.get(name, extremes), extremes]
            )

        # Those that only the stored values can tell more about.
        rows = [i for i, each in enumerate(found) if _needs_history(each, name)]
        stops = [
            sealed if found[i].member.entries[name].seen is None else found[i].length for i in rows
        ]
        slots = [found[i].member.slot for i in rows]
        stored = store.read(slots, range(min(max(stops, default=0), sealed)))
        for i, history, is_lost in zip(rows, *stored, strict=True):
            listed = found[i]
            if listed.member.entries[name].seen is None and listed.known:
                positions = listed.absent.others(listed.known)
                listed.absent = listed.absent.before(positions[-1])
                if is_lost[positions].any():
                    listed.trouble, listed.known = Trouble.DAMAGED, min(listed.known, listed.length)
                    continue
                old, bound = history[positions], store.series.bound
                if (
                    listed.length >= listed.known
                    and agree(old, numbers[i][: len(old)], bound).all()
                ):
                    continue
                listed.before_and_now = old, numbers[i], bound
            if listed.absent and listed.length:
                bound, batch_steps = store.series.bound, len(store.newest)
                listed.restart = restart_of(numbers[i], history, bound, batch_steps)
        return found

    def _enter(self, listed: Listed, name: str, spill: ListSpillFile, known_end: int) -> None:
        """Bring a member's entry up to date."""
        member, sealed = listed.member, self._ground.stores[name].series.sealed
        if listed.trouble:
            member.troubles[name] = listed.trouble
        if listed.trouble in _NO_PLACE:
            return
        entry = member.entries[name]
        is_changed = listed.before_and_now or listed.trouble or listed.corrected or not entry.seen
        first = 0 if is_changed else known_end
        pending = entry.pending | Runs.between(first, min(listed.known_end, sealed))
        member.entries[name] = replace(
            entry.corrected(listed.corrected, self._ground.now),
            absent=listed.absent,
            seen=Seen.of(spill.read(member.node, 0, np.empty(listed.known))),
            pending=pending - listed.absent,
            released=Runs(),
        )

    def _block(
        self, spills: Mapping[str, ListSpillFile], name: str, members: Sequence[Member], span: range
    ) -> Block:
        block = Block.empty([each.slot for each in members], span)
        for member, values, is_stated in zip(members, block.values, block.is_stated, strict=True):
            if member.troubles.get(name) not in _NO_PLACE:
                entry = member.entries[name]
                first = entry.listed(span.start)
                steps = np.flatnonzero(~entry.absent.covers(span))[: max(entry.known - first, 0)]
                values[steps] = spills[name].read(member.node, first, np.empty(len(steps)))
                is_stated[steps] = True
        return block._replace(values=masked(block.values, self._codes))


def _elements(value: Any) -> list[Any] | None:
    """None for anything but a list of numbers or no value. A stored list is of one type."""
    elements = [] if value is None else columns.as_list(value)
    return elements if not elements or type(elements[0]) in (int, float) else None


def _fault(value: Any, elements: list[Any] | None, numbers: Floats) -> str | None:
    try:
        if elements is None or (np.abs(numbers) > LARGEST).any():
            columns.lists([value], len(columns.as_list(value) or [0]))
    except columns.BadValueError as error:
        return str(error)
    return None


def _needs_history(listed: Listed, name: str) -> bool:
    is_open = listed.absent and (listed.before_and_now or not listed.known)
    is_old_record = listed.member.entries[name].seen is None
    return bool(listed.length and not listed.trouble and (is_open or is_old_record))


def _part_merged(lists: Sequence[Listed]) -> None:
    """A node with several memberships has one list, which belongs to the one that it fits best."""
    by_node = defaultdict(list)
    for each in lists:
        by_node[each.member.node].append(each)
    for own in by_node.values():
        for other in sorted(own, key=lambda each: (bool(each.trouble), -each.known))[1:]:
            other.trouble = Trouble.MERGED


def _of_one_type(steps: list[Any]) -> list[Any]:
    """A list that Neo4j can store: integers if all are, else floats, with NaN for None."""
    if all(type(step) is int for step in steps):
        return steps
    return list(np.array(steps, dtype=float).tolist())
