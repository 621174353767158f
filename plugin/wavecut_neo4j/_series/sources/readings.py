"""Series that arrive as a node for each reading."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from wavecut._pack import segment_spans
from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._definition.patterns import simple_hop
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._series.ground import Batch, Ground, Member, Reading, Trouble
from wavecut_neo4j._series.ledger import Marks, Seen
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import FEWEST_STEPS, Holding, Looking, Recovery, Sighting
from wavecut_neo4j._series.store.block import Block, Items
from wavecut_neo4j._time.axis import DAY, time_text
from wavecut_neo4j._values.arrays import Flags, Ids
from wavecut_neo4j._values.fill_values import Extremes, spellings
from wavecut_neo4j._values.readings import NO_READING, Readings

_LOOK_BACK_STEPS, _LOOK_BACK_MILLIS = 200, 2 * DAY
# A reading costs a transaction as much as this many elements of a list.
_WIDTH = 50
_LATE, _OFF_THE_GRID = "late or changed", "off the grid"
_NOT_BARE = "with another property, label or relationship"


class ReadingNodes:
    def __init__(self, ground: Ground):
        assert ground.definition.time_axis
        self.axis, self._ground = ground.definition.time_axis, ground
        self._names, self._codes = ground.definition.properties, ground.definition.missing

    def look(self, looking: Looking) -> Sighting:
        ground, found = self._ground, dict[tuple[int, int], Member]()
        ids = [*ground.member_ids(), *looking.joining]

        def read_some(batch: Batch) -> None:
            found.update({(each.node, each.link): each for each in batch.members})

        ground.read("Reading the members", ids, read_some, width=1)
        members, firsts, since = list(found.values()), dict[int, Member](), 0
        if looking.is_syncing:
            usual = max(_LOOK_BACK_STEPS, _LOOK_BACK_MILLIS // self.axis.every)
            back = usual if looking.look_back is None else looking.look_back
            since = max(ground.stores[self._names[0]].series.reached - back, 0)
        for member in members:
            if firsts.setdefault(member.node, member) is not member:
                member.troubles.update(dict.fromkeys(self._names, Trouble.MERGED))
            for name, entry in member.entries.items():
                since = (
                    min([since, *entry.pending.edges[:1]]) if entry.seen and member.link >= 0 else 0
                )
                member.entries[name] = replace(entry, seen=Seen())
        gather = cache(partial(ground.gather, [each.node for each in members], since))
        # A new build learns which readings are approximations only after this look.
        ranked = cache(lambda: self._ranked(members, gather()[0]))
        sighting = Sighting(members, lambda *given: self._block(ranked(), *given))
        if looking.is_syncing:
            readings, since = gather()
            sighting.since = dict.fromkeys(self._names, since)
            self._find_new_steps(readings, sighting)
        return sighting

    def spans(self, members: Sequence[Member], whole: range) -> list[tuple[range, int]]:
        # Steps that most nodes have compacted have few readings left, and are looked at in one go.
        starts = sorted(each.entries[self._names[0]].absent.leading for each in members) or [0]
        done = max(min(starts[len(starts) // 2], whole.stop), whole.start)
        spans = [range(whole.start, done), *segment_spans(done, whole.stop)]
        return [(span, _WIDTH * min(len(span), 1024)) for span in spans if span]

    def holdings(self, batch: Batch, span: range) -> list[Holding]:
        found, holdings = batch.readings(span), []
        for member in batch.members:
            readings = found.get(member.node, [])
            own = [] if Trouble.MERGED in member.troubles.values() else readings
            items = {name: self._items(own, name) for name in self._names}
            holdings.append(Holding(member, items, readings))
        return holdings

    def placed_by_key(self, holding: Holding, name: str, saved: Items, may_join: bool) -> Holding:
        return holding

    def overwrite(
        self, batch: Batch, members: Sequence[Member], name: str, block: Block, reach: int
    ) -> None:
        if not simple_hop(self._ground.definition.readings):
            return
        found, writes, span = batch.readings(block.span), [], block.span
        for member, values, is_stated in zip(members, block.values, block.is_stated, strict=True):
            entry, readings = member.entries[name], found.get(member.node, [])
            items = self._items(readings, name)
            columns, ranks = items.steps - span.start, entry.ranks(items)
            is_nearest = ranks == replace(items, distances=ranks).by_step(span)[1][columns]
            is_used = (entry.stated(items, span, values)[1] & is_stated)[columns] & is_nearest
            is_old = is_used & (items.numbers != values[columns])
            new = dict(
                zip(items.at[is_old].tolist(), values[columns[is_old]].tolist(), strict=True)
            )
            old = (each for each in readings if each.at in new)
            writes += [(member.node, each._replace(values={name: new[each.at]})) for each in old]
            # An approximation stays one, so that a real reading still replaces it.
            marked = is_old & entry.marks.find(items)
            marks = Marks.of(items.at[marked], values[columns[marked]])
            member.entries[name] = replace(entry, marks=entry.marks.changed(marks.at, marks))
        batch.write_readings(writes)

    def removable(
        self, holding: Holding, is_held: Mapping[str, Flags], snap: bool
    ) -> tuple[Holding, Counter[str]]:
        changed = {
            at for name, own in holding.items.items() for at in own.at[~is_held[name]].tolist()
        }
        times, by_step = Counter(each.at for each in holding.readings), defaultdict(list)
        for reading in holding.readings:
            by_step[self.axis.nearest(reading.at)].append(reading)
        going, staying = [], Counter[str]()
        for step, readings in by_step.items():
            reasons = [self._why_it_stays(each, times, changed) for each in readings]
            # Otherwise a reading that stayed could be taken for a correction of a nearer one.
            is_whole_step = snap and not any(reasons)
            for reading, reason in zip(readings, reasons, strict=True):
                if not is_whole_step and (reading.at != self.axis.at(step) or " " in reading.stamp):
                    reason = reason if snap and reason else _OFF_THE_GRID
                going += [reading] * (not reason)
                staying.update({reason: 1, "kept": 1} if reason else {})
        items = {name: self._items(going, name) for name in self._names}
        return Holding(holding.member, items, going), staying

    def remove(self, batch: Batch, going: Sequence[Holding]) -> int:
        for member, items, readings in going:
            zones = {self.axis.nearest(each.at): each.stamp.partition(" ")[0] for each in readings}
            for name in items:
                member.entries[name] = member.entries[name].with_zones(zones)
        batch.delete_readings(ids := [each.id for own in going for each in own.readings])
        return len(ids)

    def put_back(
        self, batch: Batch, span: range, recoveries: Sequence[Recovery], choices: RestoreChoices
    ) -> Counter[str]:
        writes, beaten = dict[tuple[Member, int], Reading](), list[int]()
        for (member, _, readings), name, new, replaced, entry in recoveries:
            present = {each.at: each for each in readings}
            if name in member.troubles:  # The node's readings may be the other member's, or these.
                own = self._items(readings, name)
                near = dict(zip(own.at.tolist(), own.numbers.tolist(), strict=True))
                apart = np.abs([near.get(at, np.inf) for at in new.at.tolist()] - new.numbers)
                entry = replace(entry, released=entry.released | Runs.between(0, span.stop))
                new, present = new[apart > self._ground.stores[name].series.bound], {}
            # An approximation's node becomes the reading that it stood for.
            spare = dict(zip(replaced.steps.tolist(), replaced.at.tolist(), strict=True))
            for row in np.argsort(new.distances, kind="stable").tolist():
                at, step = int(new.at[row]), int(new.steps[row])
                old = present.get(spare.pop(step, at))
                stamp = new.stamps[row] or (old.stamp if old else entry.zone_at(step))
                reading = writes.get((member, at)) or Reading(old.id if old else -1, at, stamp, {})
                writes[member, at] = reading._replace(
                    values={**reading.values, name: new.values[row]}
                )
            beaten += [present[at].id for at in spare.values() if at in present]
            guessed = Runs.of(new.steps[entry.marks.find(new)])
            entry = replace(entry, loose=entry.loose | (guessed - entry.absent))
            absent = entry.absent - Runs.between(span.start, span.stop)
            member.entries[name] = replace(entry, absent=absent, zones=entry.zones * bool(absent))
        batch.write_readings([(member.node, reading) for (member, _), reading in writes.items()])
        # An approximation goes once the user's own readings have replaced all of its values.
        ids = Counter(beaten)
        kept = (r for own in recoveries for r in own.holding.readings if r.is_bare)
        batch.delete_readings(sorted({r.id for r in kept if 0 < len(r.values) == ids[r.id]}))
        return Counter(restored=len(writes))

    def _ranked(self, members: Sequence[Member], readings: Readings) -> Readings:
        for member in members:
            entry = member.entries[self._names[0]]
            if entry.marks:
                own = slice(*np.searchsorted(readings.nodes, [member.node, member.node + 1]))
                at = self.axis.at(readings.steps[own]) + readings.distances[own]
                items = Items.of(self.axis, (), at, readings.values[own, 0])
                readings.distances[own] = entry.ranks(items)
        return readings

    def _items(self, readings: Sequence[Reading], name: str) -> Items:
        own = [each for each in readings if self._is_number(each.values.get(name))]
        at, values = [each.at for each in own], [each.values[name] for each in own]
        return Items.of(self.axis, (), at, values, [each.stamp for each in own])

    def _is_number(self, value: Any) -> bool:
        is_code = self._codes and value in spellings(self._codes)
        return type(value) in (int, float, bool) and value == value and not is_code

    def _why_it_stays(self, reading: Reading, times: Counter[int], changed: set[int]) -> str | None:
        if times[reading.at] > 1:
            return "doubled"
        if not reading.is_bare:
            return _NOT_BARE
        if not (reading.values and all(map(self._is_number, reading.values.values()))):
            return "without a number"
        return _LATE if reading.at in changed else None

    def _block(
        self, readings: Readings, name: str, members: Sequence[Member], span: range
    ) -> Block:
        block, far = Block.empty([each.slot for each in members], span), {}
        for row, member in enumerate(members):
            if member.troubles.get(name) is not Trouble.MERGED:
                block.values[row], near = readings.of_node(
                    member.node, self._names.index(name), span
                )
                block.is_stated[row] = near != NO_READING
                if (
                    block.is_stated[row]
                    & member.entries[name].outranks(span, near, block.values[row])
                ).any():
                    far[row] = near
        stored = self._ground.stores[name].read(block.slots[list(far)], span).values
        for (row, near), own in zip(far.items(), stored, strict=True):
            block.is_stated[row] &= ~members[row].entries[name].outranks(span, near, own)
        return block

    def _find_new_steps(self, readings: Readings, sighting: Sighting) -> None:
        series = self._ground.stores[self._names[0]].series
        sealed, names = series.sealed, {each.node: each.name for each in sighting.members}
        last = int(readings.steps.max(initial=-1))
        if (first := _first_far_off(readings, sealed, len(names))) is not None:
            far = np.unique(readings.nodes[readings.steps >= first]).tolist()
            sighting.notes.append(
                f"Some readings are far ahead of the others, from {time_text(self.axis.at(first))} "
                f"on. They wait, and may have a wrong time. Their nodes: "
                f"{some_of([names[node] for node in far])}."
            )
            readings = readings.where(readings.steps < first)
        lasts = np.sort(readings.steps[np.flatnonzero(np.diff(readings.nodes, append=-1))]) + 1
        # Sealing a step that most nodes have yet to reach would only mean amending it.
        new = lasts[lasts > sealed]
        stop = int(new[len(new) // 2]) if len(new) else sealed
        sighting.stops, sighting.ahead = dict.fromkeys(self._names, stop), max(last + 1 - stop, 0)
        half = (len(names) + 1) // 2
        sighting.reached = max(series.reached, int(lasts[-half]) if 0 < half <= len(lasts) else 0)
        fresh = readings.where((readings.steps >= sealed) | (sealed == 0))
        sighting.notes += filter(None, [fresh.oddities(range(sealed, stop))])
        fresh = fresh.where(fresh.steps >= 0)
        sighting.readings = len(fresh.nodes)
        for column, name in enumerate(self._names):
            sighting.extremes[name] = Extremes.of(fresh.values[:, column, None], fresh.nodes)


def _first_far_off(readings: Readings, sealed: int, nodes: int) -> int | None:
    """The first step after a long silence, if too few readings follow it to bear that out."""
    occupied: Ids = np.unique(readings.steps[readings.steps >= 0])
    is_known = len(occupied) >= (FEWEST_STEPS if sealed else 2)
    spacing = np.median(np.diff(occupied)) if is_known else 1
    new = occupied[occupied >= sealed]
    silences = np.diff(new, prepend=sealed - 1 if sealed else new[:1])
    for place in np.flatnonzero(silences > FEWEST_STEPS * spacing).tolist():
        is_few = 2 * len(np.unique(readings.nodes[readings.steps >= new[place]])) < nodes
        if len(new) - place < FEWEST_STEPS or (is_few and new[-1] - new[place] < silences[place]):
            return int(new[place])
    return None
