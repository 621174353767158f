"""Series that arrive as a node for each reading."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database.record_sizes import readings_bytes
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.readings.axis import ReadingsExtent, empty_axis_refusal
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.backend import SeriesBackend, SeriesBuild
from wavecut_neo4j._series.members import Member, ids_of, slots_of
from wavecut_neo4j._series.sources.reading_editor import ReadingEditor
from wavecut_neo4j._series.sources.source import Scan, ScanRequest, Source, SourceEditor
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._time.axis import DAY, steps_in, time_text
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.fill_values import Extremes
from wavecut_neo4j._values.readings import Readings, nearest_values

_LOOK_BACK_STEPS, _LOOK_BACK_MILLIS = 200, 2 * DAY
# A silence of this many usual pauses is long, and this many steps after it bear it out.
_LONG = 16
# Until then, each step of most nodes bears out a silence of this many, as after an outage.
_SILENCE_PER_STEP = 256


class ReadingSource(Source):
    def __init__(self, backend: SeriesBackend, build: SeriesBuild):
        super().__init__(backend, build)
        assert build.definition.time_axis
        self.axis = build.definition.time_axis
        self._names = build.definition.properties

    @classmethod
    def continued(cls, model: StoredModel, wanted: Definition) -> Definition | None:
        """The first sync has found the start and the type of the times."""
        stored = model.definition
        if wanted.readings != stored.readings:
            return None
        wanted = replace(wanted, start=wanted.start or stored.start, time_type=stored.time_type)
        return wanted if wanted == stored else None

    def scan(self, request: ScanRequest) -> Scan:
        members = self._read_members(request.joining)
        store = self._build.stores[self._names[0]]
        series = store.series
        if request.choices and request.choices.look_back != "all":
            self._backend.warn_of_unindexed_times(self._definition)
        # A new node may bring readings of any age.
        since = 0 if request.joining else self._look_back(request.choices, series)
        readings, since = self._backend.gather_readings(
            self._definition, ids_of(members), since, series.sealed
        )
        scan = Scan(members, lambda name, span: self._block(readings, members, name, span, scan))
        if request.choices:
            readings = self._without_far_off(readings, series.sealed, scan)
        stop = max(int(readings.steps.max(initial=-1)) + 1, series.sealed)
        reached = max(series.reached, _reached_by_half(readings, len(members)))
        first = max(since, series.expired)
        # Steps that most nodes have yet to reach stay exact, as they will be filled in.
        ends = sorted({first, *(max(end, first) for end in (series.sealed, reached, stop))})
        spans = [span for part in pairwise(ends) for span in store.stretches(range(*part))]
        occupied = np.unique(readings.steps)
        for name in self._names:
            scan.spans[name] = [
                s for s in spans if s.start >= series.sealed or _any_in(occupied, s)
            ]
            scan.reached[name] = reached
        self._describe_new(readings, range(series.sealed, stop), scan)
        return scan

    def values_of(self, node: int, name: str, span: range) -> Floats:
        readings, _ = self._backend.gather_readings(self._definition, [node], 0, span.stop)
        return readings.of_node(node, self._names.index(name), span)

    def source_bytes(self, nodes: int) -> int:
        stores = self._build.stores.values()
        return readings_bytes(max(store.series.totals.values for store in stores), len(stores))

    def editor(self) -> SourceEditor:
        return ReadingEditor(self._backend, self._build)

    def _look_back(self, choices: SyncChoices | None, series: Series) -> int:
        """The first step that is compared with the store."""
        if choices is None or choices.look_back == "all":
            return 0
        if choices.lists_from is not None:
            raise InputError("--lists-from is for lists. Readings carry their times.")
        if choices.look_back is None:
            steps = max(_LOOK_BACK_STEPS, _LOOK_BACK_MILLIS // self.axis.every)
        else:
            steps = steps_in(choices.look_back, self.axis, "--look-back")
        return max(series.reached - steps, 0)

    def _block(
        self, readings: Readings, members: Sequence[Member], name: str, span: range, scan: Scan
    ) -> Block:
        block = Block.empty(slots_of(members).tolist(), span)
        column = self._names.index(name)
        for row, member in enumerate(members):
            part = readings.during(member.node, span)
            provenance = member.provenance[name]
            if provenance.outranked:
                part = part.where(~np.isin(part.times, provenance.outranked))
            numbers = part.values[:, column]
            ranks = provenance.ranks(part.times, numbers, part.distances)
            block.values[row] = nearest_values(part.steps, ranks, numbers, span)[0]
        return block._replace(
            is_stated=~np.isnan(block.values), is_complete=span.stop <= scan.reached[name]
        )

    def _without_far_off(self, readings: Readings, sealed: int, scan: Scan) -> Readings:
        """One wrong clock must not stretch the series by years."""
        names = {member.node: member.name for member in scan.members}
        if (first := _first_far_off(readings, sealed, len(names))) is None:
            return readings
        far = readings.where(readings.steps >= first)
        scan.waiting_steps = len(np.unique(far.steps))
        scan.notes.append(
            f"Some readings are far ahead of the others, from {time_text(self.axis.at(first))} "
            f"on. They are left out for now, and may have a wrong time. Their nodes: "
            f"{some_of([names[node] for node in np.unique(far.nodes).tolist()])}."
        )
        return readings.where(readings.steps < first)

    def _describe_new(self, readings: Readings, new: range, scan: Scan) -> None:
        # A first sync also counts the readings before its start.
        fresh = readings.where(readings.steps >= new.start) if new.start else readings
        if oddities := fresh.oddities(new):
            scan.notes.append(oddities)
        fresh = fresh.where(fresh.steps >= 0)
        extent = ReadingsExtent(len(fresh.nodes), 0, self.axis.at(new.stop - 1))
        scan.refusal = empty_axis_refusal(self._definition, extent, new)
        scan.has_readings_off_grid = bool(readings.distances.any())
        for column, name in enumerate(self._names):
            scan.extremes[name] = Extremes.of(fresh.values[:, column, None], fresh.nodes)
            for member in scan.members:
                if len((provenance := member.provenance[name]).times):
                    part = readings.during(member.node, range(new.stop))
                    is_approximate = provenance.are_approximate(part.times, part.values[:, column])
                    scan.approximations[name] += int(is_approximate.sum())


def _any_in(steps: Ids, span: range) -> bool:
    first, stop = np.searchsorted(steps, [span.start, span.stop])
    return bool(first < stop)


def _reached_by_half(readings: Readings, nodes: int) -> int:
    """The step up to which at least half of the nodes have readings, or 0."""
    last_rows = np.flatnonzero(np.diff(readings.nodes, append=-1))
    ends = np.sort(readings.steps[last_rows]) + 1
    half = (nodes + 1) // 2
    return int(ends[-half]) if 0 < half <= len(ends) else 0


def _first_far_off(readings: Readings, sealed: int, nodes: int) -> int | None:
    """The first step after a long silence, if too few readings follow it to bear that out."""
    occupied = np.unique(readings.steps[readings.steps >= 0])
    is_known = len(occupied) >= (_LONG if sealed else 2)
    usual_pause = np.median(np.diff(occupied)) if is_known else 1
    new = occupied[occupied >= sealed]
    silences = np.diff(new, prepend=sealed - 1 if sealed else new[:1])
    for place in np.flatnonzero(silences > _LONG * usual_pause).tolist():
        silence = silences[place]
        after = np.unique(readings.nodes[readings.steps >= new[place]])
        has_few_nodes = 2 * len(after) < nodes and new[-1] - new[place] < silence
        has_few_steps = len(new) - place < min(_LONG, silence / _SILENCE_PER_STEP)
        if has_few_nodes or has_few_steps:
            return int(new[place])
    return None
