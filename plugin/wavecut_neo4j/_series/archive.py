"""The backups of a packed model, indexed on disk so that memory holds only one node's items."""

import pickle
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._compaction.backup import ITEMS, Backup, Key, plain_key
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._series.ground import Ground, Member
from wavecut_neo4j._series.store.block import POSITIONS, Items
from wavecut_neo4j._time.axis import Interval, time_text
from wavecut_neo4j._values.arrays import Flags, Ids


class Saved(NamedTuple):
    """Items from backups, perhaps several for one time, and for each where it is from."""

    items: Items
    written: Ids
    is_own: Flags
    """From this member's slot, rather than from an earlier node or build with its key."""
    is_of_build: Flags
    is_unsure: Flags
    """From format 2, which backed restored approximations up like exact values."""
    is_blurred: Flags
    """That format noted that it was equal to the model's value."""


def line_of(member: Member, name: str, items: Items) -> list[Any]:
    """One line of a backup in format 3."""
    at = np.diff(items.at, prepend=0).tolist()
    stamps = None if items.stamps[0] is None else items.stamps.tolist()
    return [member.slot, plain_key(member.key), name, at, items.values.tolist(), stamps]


def description_of(ground: Ground) -> dict[str, Any]:
    """What a header says so that the backup outlives its model."""
    bounds = {name: store.series.bound for name, store in ground.stores.items()}
    # Later than the corrections that this job has recorded, as it holds them.
    return {"written": ground.now + 1, "definition": asdict(ground.definition), "bounds": bounds}


def definition_of(file: Backup) -> Definition:
    """As much of its model's definition as a backup holds."""
    if file.format >= ITEMS:
        return Definition(**file.more["definition"])
    given = {name: getattr(file.header, name) for name in ("label", "key", "properties")}
    if readings := file.more.get("readings"):
        (kind, label, outwards), (start, every) = readings["hop"], readings["axis"]
        kind, label = (name.replace("`", "``") for name in (kind, label))
        hop = f"-[:`{kind}`]->" if outwards else f"<-[:`{kind}`]-"
        given["readings"] = f"(n){hop}(r:`{label}`)"
        given |= {name: readings[name] for name in ("time", "time_type")}
        given |= {"start": time_text(start), "every": str(Interval(every))}
    return Definition(**given)


class Archive:
    """Close it to delete the index."""

    def __init__(self, files: Sequence[Backup], definition: Definition):
        self._codes = definition.missing
        self._axis = (definition.readings and definition.time_axis) or POSITIONS
        self._index = sqlite3.connect("")  # a temporary file
        self._index.execute("CREATE TABLE lines (build, slot, name, first, last, line)")
        self._index.execute("CREATE INDEX by_slot ON lines (build, slot, name, first)")
        self.keys: dict[tuple[int, int], str] = {}
        """The key that each build's slots had last, as text: `load` turns 7 into '7'."""
        for order, file in enumerate(files):
            if bool(definition_of(file).readings) == bool(definition.readings):
                self._add(file, file.more.get("written", order))
        self._slots = defaultdict(list)
        for place, key in self.keys.items():
            self._slots[key].append(place)

    def close(self) -> None:
        self._index.close()

    def extent(self, build: int, name: str) -> range:
        """The steps from the first to the last item of a build."""
        query = "SELECT min(first), max(last) FROM lines WHERE build = ? AND name = ?"
        first, last = self._index.execute(query, [build, name]).fetchone()
        return range(0) if first is None else range(first, last + 1)

    def find(self, member: Member, name: str, span: range, build: int, taken: set[int]) -> Saved:
        """A member's items: its slot's, and by its key those of slots that are not `taken`."""
        own = build, member.slot
        others = [
            (its, slot)
            for its, slot in self._slots.get(Key.of(member.key).text, ())
            if its != build or (slot not in taken and not 0 <= member.slot < slot)
        ]
        query = (
            "SELECT line FROM lines "
            "WHERE build = ? AND slot = ? AND name = ? AND first < ? AND last >= ?"
        )
        parts, facts = [Items.of(self._axis, (), [], [])], [np.empty((0, 5), np.int64)]
        for place in (own, *others):
            for [line] in self._index.execute(query, [*place, name, span.stop, span.start]):
                written, at, values, stamps, blurred = pickle.loads(line)
                items = Items.of(self._axis, self._codes, at, values, stamps)
                row = written, place == own, place[0] == build, blurred is not None, False
                known = np.tile(row, (len(at), 1))
                known[: blurred or 0, -1] = True
                is_inside = (items.steps >= span.start) & (items.steps < span.stop)
                parts.append(items[is_inside])
                facts.append(known[is_inside])
        written, *flags = np.concatenate(facts).T
        return Saved(Items.join(*parts), written, *(each == 1 for each in flags))

    def _add(self, file: Backup, written: int) -> None:
        build = file.header.build
        for slot, key, name, at, *rest in _lines(file):
            self.keys[build, slot] = Key.of(key).text
            if len(at):
                first, last = (int(self._axis.nearest(own)) for own in (at.min(), at.max()))
                row = build, slot, name, first, last, pickle.dumps((written, at, *rest))
                self._index.execute("INSERT INTO lines VALUES (?, ?, ?, ?, ?, ?)", row)


def _lines(file: Backup) -> Iterator[tuple[Any, ...]]:
    """Each line's slot, key, property, times, values, stamps, and count of blurred values."""
    if file.format >= ITEMS:
        for slot, key, name, at, values, stamps in file.lines():
            yield slot, key, name, np.cumsum(at), values, stamps, None
        return
    # Format 2 has consecutive steps. With readings, a line of zones follows those of the values.
    definition, waiting = definition_of(file), []
    axis = definition.time_axis or POSITIONS
    for slot, key, name, start, values, blurred in file.lines():
        if name != definition.time:
            waiting.append((name, values))
        if name == definition.time or not definition.readings:
            for own, column in waiting:
                rows = np.flatnonzero([value is not None for value in column])
                stamps = [values[row] for row in rows] if definition.readings else None
                at, kept = axis.at(start + rows), [column[row] for row in rows]
                yield slot, key, own, at, kept, stamps, int(np.sum(rows < blurred))
            waiting = []
