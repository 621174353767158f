"""A database in memory, with the commands of a packed model on it.

All that decides about values and times is the real `_series`. Ledger entries pass through their
stored form, and a job can be killed before any commit.
"""

import sys
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

import numpy as np

from tests.plugin.series.place import Killed, Result, View
from wavecut._pack import Layout
from wavecut_neo4j._compaction.backup import open_backups
from wavecut_neo4j._definition.choices import CompactChoices, RestoreChoices, SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.log_options import LogOptions
from wavecut_neo4j._files.logs import Known, LogReader
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compaction import routines
from wavecut_neo4j._reports.verify import VerifyReport
from wavecut_neo4j._series.archive import definition_of
from wavecut_neo4j._series.checking import check
from wavecut_neo4j._series.ground import Member, Reading
from wavecut_neo4j._series.ingest_definition import new_definition
from wavecut_neo4j._series.ingestion import expire, put_tables
from wavecut_neo4j._series.intake import look_for_steps, take_in
from wavecut_neo4j._series.keeper import Bequest, SeriesKeeper
from wavecut_neo4j._series.ledger import Entry
from wavecut_neo4j._series.neo4j.entries import from_properties, to_properties
from wavecut_neo4j._series.sources.feed import Looking
from wavecut_neo4j._series.sources.files import Tables
from wavecut_neo4j._series.store.coding import Network
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.store import Coder, Store
from wavecut_neo4j._time.axis import epoch_millis
from wavecut_neo4j._values.readings import Readings

NODES_PER_BATCH = 3


@dataclass
class Node:
    key: int
    values: dict = field(default_factory=dict)
    readings: dict = field(default_factory=dict)
    memberships: dict = field(default_factory=dict)


@dataclass
class Model:
    build: int
    definition: Definition
    series: Series
    segments: dict = field(default_factory=dict)
    is_compacted: bool = False
    backup: Path | None = None


class SegmentStorage:
    def __init__(self, segments):
        self.segments = dict(segments)

    def spans(self):
        return sorted(self.segments, key=lambda span: span.start)

    def open(self, span):
        segment = self.segments[span]
        return segment.header, lambda numbers: [segment.pages[number] for number in numbers]

    def summary(self, span):
        return self.segments[span].summary

    def draft(self, span, coded, replaces):
        old = [self.segments.pop(own) for own in replaces]
        if coded:
            pages = [page or old[0].pages[number] for number, page in enumerate(coded.pages)]
            self.segments[span] = coded._replace(pages=pages)

    def weigh(self, parts):
        return sum(map(len, parts))


class Batch:
    def __init__(self, ground, ids):
        self.memory, self.nodes = ground.memory, {own: ground.memory.nodes[own] for own in ids}
        self.members, self.axis = list(map(ground.member, ids)), ground.definition.time_axis

    def value(self, member, name):
        return self.nodes[member.node].values.get(name)

    def readings(self, span):
        return {
            own: sorted(
                (each for each in node.readings.values() if each.at in self.axis.times_of(span)),
                key=lambda each: each.at,
            )
            for own, node in self.nodes.items()
        }

    def set_lists(self, name, lists):
        for own, value in lists.items():
            self.nodes[own].values[name] = value

    def set_aside(self, name, lists):
        self.set_lists(f"{name}_restored", {member.node: value for member, value in lists})
        return len(lists)

    def write_readings(self, readings):
        for own, reading in readings:
            reading = reading._replace(id=next(self.memory.ids)) if reading.id < 0 else reading
            self.nodes[own].readings[reading.id] = reading

    def delete_readings(self, ids):
        for node in self.nodes.values():
            node.readings = {own: r for own, r in node.readings.items() if own not in ids}

    def leave(self, members):
        assert not members, "no move merges nodes"


class Ground:
    name = "m"

    def __init__(self, memory, model, stores=None):
        """With `stores`, it stands for a model that is gone."""
        self.memory, self.model, self.is_gone = memory, model, stores is not None
        self.build, self.definition, self.rejections = model.build, model.definition, []
        self.is_compacted, self.backup = model.is_compacted, model.backup
        self.shelf, self.now = SegmentStorage(model.segments), 10 * next(memory.ids)
        self.stores = (
            stores
            if self.is_gone
            else {"v": Store(model.series, self.shelf, self.definition.time_axis)}
        )

    def member_ids(self):
        nodes = {} if self.is_gone else self.memory.nodes
        return [own for own, node in nodes.items() if self.build in node.memberships]

    def labelled_ids(self):
        return list(self.memory.nodes)

    def member(self, own):
        node = self.memory.nodes[own]
        if self.is_gone or self.build not in node.memberships:
            entry = self.memory.left_behind.get(node.key) if self.is_gone else None
            return Member(own, node.key, str(node.key), {"v": entry or Entry()})
        slot, carried = node.memberships[self.build]
        entry = from_properties(carried, "v", self.definition.readings and "v", bool(self.backup))
        return Member(own, node.key, str(node.key), {"v": entry}, own, slot, 0)

    def read(self, doing, ids, work, width=0):
        return sum((work(Batch(self, own)) or Counter() for own in in_batches(ids)), Counter())

    def change(self, doing, ids, work, width=0):
        counts = Counter()
        for own in in_batches(ids):
            self.memory.commit()
            counts.update(work(batch := Batch(self, own)))
            self.write([each for each in batch.members if each.link >= 0])
        return counts

    def record(self, members):
        for own in in_batches([each for each in members if each.entries != each.recorded]):
            self.memory.commit()
            self.write(own)

    def write(self, members):
        for member in members:
            stored = to_properties("v", member.entries["v"], bool(self.definition.readings))
            carried = {name: value for name, value in stored.items() if value is not None}
            self.memory.nodes[member.node].memberships[self.build] = member.slot, carried
            member.recorded = dict(member.entries)

    def gather(self, ids, since):
        axis, nodes = self.definition.time_axis, self.memory.nodes
        rows = sorted((n, r.at, r.values["v"]) for n in ids for r in nodes[n].readings.values())
        owners, at, values = np.array(rows).reshape(-1, 3).T
        steps = axis.nearest(at := at.astype(int))
        found = Readings(owners.astype(int), steps, np.abs(at - axis.at(steps)), values[:, None])
        return found.where(steps >= since), since

    def set_compacted(self, is_compacted, backup):
        self.memory.commit()
        self.is_compacted = self.model.is_compacted = is_compacted
        self.backup = self.model.backup = backup or self.backup

    def without_model(self, build, definition, stores):
        stores["v"].series = replace(stores["v"].series, inherited=self.memory.error)
        return Ground(self.memory, Model(build, definition, None), stores)

    def forget_ledger(self):
        self.memory.left_behind.clear()


def in_batches(items):
    return [items[i : i + NODES_PER_BATCH] for i in range(0, len(items), NODES_PER_BATCH)]


class Notes(Progress):
    def __init__(self):
        self.lines = []

    def note(self, message):
        self.lines.append(message)


class Memory:
    """See `place.py` for what a place offers."""

    def __init__(self):
        self.ids, self.nodes, self.left_behind, self.error = count(1), {}, {}, np.inf
        self.model, self.commits, self.decoded = None, count(), [None]

    def make_node(self, key):
        self.nodes = {own: node for own, node in self.nodes.items() if node.key != key}
        self.nodes[next(self.ids)] = Node(key)

    def lists(self):
        return {node.key: list(node.values.get("v") or []) for node in self.nodes.values()}

    def set_lists(self, lists):
        for node in self.nodes.values():
            if node.key in lists:
                node.values["v"] = lists[node.key] or None

    def readings(self):
        nodes = self.nodes.values()
        return [(n.key, each.at, each.values["v"]) for n in nodes for each in n.readings.values()]

    def merge_readings(self, rows):
        nodes = {node.key: node for node in self.nodes.values()}
        for key, at, value in rows:
            same = (own for own, each in nodes[key].readings.items() if each.at == at)
            own = next(same, None) or next(self.ids)
            nodes[key].readings[own] = Reading(own, at, "Z", {"v": value})

    def delete_readings(self, keys, before):
        for node in self.nodes.values():
            if node.key in keys:
                node.readings = {own: r for own, r in node.readings.items() if r.at >= before}

    def view(self):
        ground, series = Ground(self, self.model), self.model.series
        members, values = list(map(ground.member, ground.member_ids())), {}
        if self.decoded[0] is not self.model.segments:
            rows = ground.stores["v"].read(range(series.slots + 1), series.span()).values
            self.decoded = self.model.segments, rows
        for member in members:
            sealed = self.decoded[1][min(member.slot, series.slots)]
            entry, own = member.entries["v"], self.nodes[member.node].values.get("v") or []
            placed = entry.placed(np.array(own, float), series.sealed)
            values[member.key] = np.append(sealed, placed[entry.listed(series.sealed) :])
        bound = series.bound + series.inherited
        return View(values, bound, series.first, series.sealed, self.model.build)

    @contextmanager
    def dying_after(self, commits):
        self.commits = iter(range(commits))
        try:
            yield
        finally:
            self.commits = count()

    def commit(self):
        if next(self.commits, None) is None:
            raise Killed

    def run(self, command, name, *flags):
        options, notes = {}, Notes()
        if command == "ingest":
            options["file"], *flags = flags
        for flag, value in zip(flags, [*flags[1:], "--"], strict=False):
            if flag.startswith("--") and flag not in ("--yes", "--no-backup"):
                value = True if value.startswith("--") else value
                options[flag[2:].replace("-", "_")] = Path(value) if flag == "--backup" else value
        try:
            result = getattr(self, command)(notes, **options) or Result(0)
        except InputError as error:
            result = Result(2, str(error))
        return result._replace(text="\n".join([*notes.lines, result.text]))

    def sync(self, notes, force=False, look_back=None, corrected=False, **options):
        if "label" in options:
            options["properties"] = options.pop("property")
        wanted = replace(self.model.definition, **options) if self.model else Definition(**options)
        if self.model and wanted == self.model.definition and not force:
            back = look_back and sys.maxsize
            self.take_in(self.model, Looking(look_back=back, correcting=corrected), None, notes)
            return
        new = Model(next(self.ids), wanted, Series("v", float(wanted.max_error[0])))
        new.series = replace(new.series, segments=0 if wanted.needs_sparse_format else None)
        bequest = Bequest({}, {}, wanted)
        if self.model:
            bequest = self.keeper().check_replaceable(wanted, SyncChoices(force=force))
            new.backup = self.model.backup
        self.take_in(new, Looking(), bequest, notes)

    def take_in(self, model, looking, bequest, notes, fewest=16):
        ground = Ground(self, model)
        joining, store = sorted(set(self.nodes) - set(ground.member_ids())), ground.stores["v"]
        sighting = look_for_steps(ground, looking._replace(joining=joining))
        if bequest:
            sighting.notes += filter(None, [bequest.hand_to(ground, sighting)])
        free = count(max(store.series.slots, *(each.slot + 1 for each in sighting.members)))
        for member in sighting.members:
            if member.link < 0:
                self.commit()
                member.slot = next(free)
                ground.write([member])

        layout = Layout(np.array([-1]), np.zeros(next(free), int), np.empty((0, 3), int))
        network = Network(layout, np.empty((0, 2), int))
        take_in(ground, sighting, network, lambda _: self.publish(ground), notes, fewest)
        return Ground(self, model), network

    def publish(self, ground):
        self.commit()
        self.model = model = ground.model
        model.series, model.segments = ground.stores["v"].series, dict(ground.shelf.segments)

    def ingest(self, notes, file, **options):
        model = self.model
        if not model:
            definition = new_definition("m", {"properties": options.pop("property"), **options})
            series = Series("v", float(definition.max_error[0]), segments=0)
            model = Model(next(self.ids), definition, series)
        reader = LogReader([file], Known(model.definition, True, (), LogOptions(), LogOptions()))
        tables = Tables(reader.rows(), None)
        tables.lay(model.definition.time_axis, list(reader.keys))
        ground, network = self.take_in(model, Looking(), None, notes, fewest=1)
        members = {str(each.key): each for each in map(ground.member, ground.member_ids())}
        owners = [members[key] for key in reader.keys]
        put_tables(ground, tables, owners, network, Coder(), lambda _: self.publish(ground), notes)

    def expire(self, notes, before):
        ground, network = self.take_in(self.model, Looking(), None, notes)
        expire(ground, ground.definition.time_axis.first_from(epoch_millis(before)), network)
        self.publish(ground)

    def compact(self, notes, **options):
        routines.compact(self.keeper(), CompactChoices(**options))

    def restore(self, notes, **options):
        backups = open_backups(options["backup"], "m") if "backup" in options else []
        gone = None if self.model else Ground(self, Model(0, definition_of(backups[-1]), None), {})
        keeper = SeriesKeeper(gone) if gone else self.keeper()
        report = routines.restore(keeper, backups, RestoreChoices(**options))
        return Result(int(report.left > 0), report.next_step or "", report.exact)

    def verify(self, notes):
        check(Ground(self, self.model), report := VerifyReport("m"))
        return Result(int(not report.ok), report.next_step or "")

    def drop(self, notes):
        bequest = self.keeper().check_replaceable(None, SyncChoices(force=True))
        self.commit()
        self.model, self.left_behind, self.error = None, {}, bequest.errors["v"]
        for own, entries in bequest.entries.items():
            self.left_behind[self.nodes[own].key] = entries["v"].for_heirs()

    def keeper(self):
        return SeriesKeeper(Ground(self, self.model))
