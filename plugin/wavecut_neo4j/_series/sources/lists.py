"""Series that arrive as a list on each node."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph import columns
from wavecut_neo4j._series.backend import NodeBatch
from wavecut_neo4j._series.items import Items
from wavecut_neo4j._series.members import Member, Problem, mark_faulty_members, slots_of
from wavecut_neo4j._series.sources.list_advice import ListAdvice
from wavecut_neo4j._series.sources.list_check import ListCheck
from wavecut_neo4j._series.sources.list_editor import ListEditor, elements_of
from wavecut_neo4j._series.sources.list_spill import ListSpillFile
from wavecut_neo4j._series.sources.placement import (
    PlacedList,
    align_new_lists,
    by_end,
    move_lists,
    step_of,
)
from wavecut_neo4j._series.sources.source import Scan, ScanRequest, Source, SourceEditor
from wavecut_neo4j._series.sources.tables import Tables
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._values.arrays import Floats
from wavecut_neo4j._values.fill_values import LARGEST, Extremes, masked

# An ingest may lengthen the lists by this many steps, and by this many for each step of its rows.
_ALWAYS_FINE, _EMPTIEST = 10_000, 100


class _ListFacts(NamedTuple):
    length: int
    median: float
    extremes: Extremes
    fault: str | None
    """What is wrong with its values, as the end of a sentence."""


class ListSource(Source):
    @classmethod
    def continued(cls, model: StoredModel, wanted: Definition) -> Definition | None:
        """A time axis only names the positions, so it may be added or corrected later."""
        stored = model.definition
        same_axis = replace(wanted, start=stored.start, every=stored.every, zone=stored.zone)
        return wanted if (wanted if model.first_step else same_axis) == stored else None

    def scan(self, request: ScanRequest) -> Scan:
        spills = {name: ListSpillFile() for name in self._build.stores}
        members, facts = self._read_lists(request.joining, spills)
        checks: dict[str, ListCheck] = {}
        placed_lists: dict[str, dict[Member, PlacedList]] = {}

        def block(name: str, span: range) -> Block:
            whole = Block.empty(slots_of(members).tolist(), span)
            lists = placed_lists[name]
            rows = [row for row, m in enumerate(members) if m in lists and m.has_source(name)]
            part = checks[name].block([lists[members[row]] for row in rows], span)
            whole.values[rows] = part.values
            whole.is_stated[rows] = part.is_stated
            return whole._replace(is_complete=True)

        scan = Scan(members, block)
        for name, store in self._build.stores.items():
            for member in members:
                if fault := facts[member.node, name].fault:
                    scan.refusal = scan.refusal or (
                        f"Property {name!r} of {member.described(self._definition)} {fault}. "
                        "Correct it, and run this again."
                    )
            lists = _lists_of(name, members, facts, request)
            placed_lists[name] = {placed.member: placed for placed in lists}
            checks[name] = ListCheck(store, lists, spills[name])
            self._place(scan, name, lists, checks[name], request)
            scan.extremes[name] = Extremes.of_all(facts[m.node, name].extremes for m in members)
            scan.approximations[name] = sum(_approximations(name, p, spills[name]) for p in lists)
        return scan

    def values_of(self, node: int, name: str, span: range) -> Floats:
        parts = [Items.none()]

        def read_list(batch: NodeBatch) -> None:
            [holding, *_] = self.editor().holdings(batch, range(span.stop))
            parts.append(holding.items.get(name, Items.none()))

        self._backend.read_nodes(self._build, "Reading the list", [node], read_list)
        return parts[-1].by_step(span)

    def take_ingested(self, scan: Scan) -> None:
        for name, store in self._build.stores.items():
            ahead = range(store.series.reached, min(store.series.sealed, scan.reached[name]))
            for span in store.stretches(ahead):
                block = scan.block(name, span)
                values = np.where(block.is_stated, np.nan, store.read(block.slots, span).values)
                ListEditor(self._backend, self._build).correct(name, scan.members, span, values)

    def editor(self) -> SourceEditor:
        return ListEditor(self._backend, self._build)

    def _read_lists(
        self, joining: Sequence[int], spills: Mapping[str, ListSpillFile]
    ) -> tuple[list[Member], dict[tuple[int, str], _ListFacts]]:
        members: dict[int, Member] = {}  # A batch may be read twice.
        facts = {}

        def read_some(batch: NodeBatch) -> None:
            for member in batch.members:
                members[member.node] = member
                for name, spill in spills.items():
                    value = batch.value(member, name)
                    facts[member.node, name] = self._spill_list(member, name, value, spill)

        ids = sorted({*self._backend.member_ids(self._build), *joining})
        self._backend.read_nodes(self._build, "Reading the lists", ids, read_some)
        mark_faulty_members(list(members.values()))
        return list(members.values()), facts

    def _spill_list(
        self, member: Member, name: str, value: object, spill: ListSpillFile
    ) -> _ListFacts:
        elements = elements_of(value)
        numbers = masked(np.array(elements or [], float), self._definition.missing)
        spill.add(member.node, numbers)
        present = numbers[~np.isnan(numbers)]
        median = float(np.median(present)) if len(present) else np.nan
        fault = None
        if elements is None and not member.is_new:
            member.problems[name] = Problem.NO_LIST
        elif elements is None or (np.abs(present) > LARGEST).any():
            fault = _fault_of(value)
        return _ListFacts(len(numbers), median, Extremes.of_one(present, member.node), fault)

    def _place(
        self, scan: Scan, name: str, lists: list[PlacedList], check: ListCheck, request: ScanRequest
    ) -> None:
        """Give each list its offset, and the scan what there is to put or to refuse."""
        store = self._build.stores[name]
        series = store.series
        choices = request.choices or SyncChoices()
        advice = ListAdvice(self._backend.name, self._definition, series)
        if choices.lists_from is not None:
            stated = step_of(choices.lists_from, self._definition, series)
            end = move_lists(lists, stated, check.agreement_from(stated))
            # Other lists may have lost more steps, or fewer. They too must end with the rest.
            for placed in compress(lists, check.compare(None)[0].are_mostly_wrong()):
                placed.offset = max(end - placed.length, 0)
        shortened = []
        for placed in check.with_lost_ends():
            if placed.length:
                shortened.append(placed)
            else:  # The user has removed it, as a compaction would have.
                placed.offset = series.reached
        align_new_lists(lists)
        for placed in lists:
            placed.member.set_state(name, offset=placed.offset)

        disagreement, changed = check.compare(request.tables)
        misplaced, begin = ([], None) if choices.corrected else check.misplaced(disagreement)
        if request.may_be_replaced and begin is None:
            misplaced = []
        way_on = advice.misplaced(begin)
        if not (misplaced or choices.trust_lists or choices.lists_from is not None):
            misplaced = check.restarted()
            way_on = advice.restarted()
        for placed in misplaced:
            placed.member.problems[name] = Problem.MISPLACED
        if misplaced:
            scan.misplacement = scan.misplacement or way_on
        elif not choices.trust_lists and (repeat := check.repeat()):
            scan.repeat = scan.repeat or advice.repeated(*repeat, len(repeat[0]) == len(lists))

        end, refusal = _common_end(lists, series, request.tables, advice)
        if shortened:
            refusal = advice.shortened(shortened)
        scan.refusal = scan.refusal or scan.repeat or refusal
        first = max(min((placed.offset for placed in lists), default=0), series.expired)
        held = series.span() or range(first, first)
        unstored = [range(first, held.start), range(held.stop, end)]
        scan.spans[name] = changed + [part for span in unstored for part in store.stretches(span)]
        scan.reached[name] = end
        if joined := [placed for placed in lists if placed.is_new and placed.offset]:
            scan.notes.append(advice.joined(joined))


def _lists_of(
    name: str,
    members: Sequence[Member],
    facts: Mapping[tuple[int, str], _ListFacts],
    request: ScanRequest,
) -> list[PlacedList]:
    """A node that has never had a list is left out, so that it holds nobody up."""
    lists = []
    for member in members:
        offset = request.offsets.get((member.node, name), member.states[name].offset)
        length, median, *_ = facts[member.node, name]
        if member.has_source(name) and (length or offset is not None):
            lists.append(PlacedList(member, length, offset or 0, offset is None, median))
    return lists


def _common_end(
    lists: Sequence[PlacedList], series: Series, tables: Tables | None, advice: ListAdvice
) -> tuple[int, str | None]:
    """The step at which the lists end, and a refusal unless that is beyond doubt."""
    groups = by_end(lists)
    ends = {group[0].end for group in groups}
    end = max([series.reached, *ends])
    if tables:
        reach = tables.reach(series.property, len(lists))
        if len(ends) == 2 and end == reach:  # A killed run has lengthened some of the lists.
            return max(min(ends), series.reached), None
        is_far = reach - end > max(_ALWAYS_FINE, _EMPTIEST * len(tables.steps))
        if is_far and any(placed.length for placed in lists):
            return end, advice.far_rows(reach)
    if ends - {end}:
        return end, advice.uneven(groups, end)
    early = [placed for placed in lists if placed.is_new and placed.offset]
    if early and end == series.reached:
        return end, advice.early(early)
    return end, None


def _approximations(name: str, placed: PlacedList, spill: ListSpillFile) -> int:
    """How many elements of a list a restore has written as approximations."""
    provenance = placed.member.provenance[name]
    if not len(provenance.times):
        return 0
    elements = spill.read(placed.member.node, 0, placed.length)
    return int(provenance.are_approximate(np.array(placed.span), elements).sum())


def _fault_of(value: object) -> str | None:
    if type(value) in (int, float):
        return "is a number, where --pack needs a list"
    try:
        columns.lists([value], len(columns.as_list(value) or [0]))
    except columns.BadValueError as error:
        return str(error)
    return None
