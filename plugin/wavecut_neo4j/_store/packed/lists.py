"""Comparing each member's own list with its sealed steps, so that nothing shifts unnoticed."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.fill_values import masked
from wavecut_neo4j._source.columns import as_list
from wavecut_neo4j._store.compaction.copies import NODES_PER_BATCH, is_number_list
from wavecut_neo4j._store.compaction.sources import Membership, Source, Sources
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.place import Place, slot_of
from wavecut_neo4j._store.packed.sealed import SealedSteps
from wavecut_neo4j._store.packed.series import read_series

# Fewer new steps than this wait in the lists, and are too few to be taken for the history.
FEWEST_STEPS = 16


class Standing(Enum):
    """How a node's list relates to its sealed steps. Only the first two can be continued."""

    IN_STEP = auto()
    REMOVED = auto()
    """The user has removed the list, which counts as compacting it."""
    RESTARTED = auto()
    """It was compacted, and now begins with the history again, as after a new import."""
    CORRECTED = auto()
    """A few of its sealed values have changed."""
    REPLACED = auto()
    """It is too short for its sealed steps, or most of them have changed."""
    OVERWRITTEN = auto()
    """It is no list of numbers."""
    MERGED = auto()
    """The node was merged from two members, and its list belongs to the other membership."""
    UNCHECKED = auto()
    """Its membership, or the page of its sealed steps, is damaged."""


@dataclass(frozen=True)
class Finding:
    """What is known of one membership and one property, without the values."""

    node: int
    called: str
    membership: Membership
    name: str
    standing: Standing
    length: int
    """The elements in the list."""
    new: int
    """Those of them that are not sealed yet."""
    repeats_history: bool = False
    is_flat: bool = False
    """The history that it repeats is so nearly constant that new steps might well match it."""

    @property
    def place(self) -> Place:
        return Place.of(self.membership.carried, self.name)

    @property
    def slot(self) -> int:
        return slot_of(self.membership.carried)


class Listing(NamedTuple):
    """A finding, with its node as it was read."""

    finding: Finding
    source: Source
    decoded: Floats
    """What the segments give for the sealed positions that the list should hold."""

    @property
    def value(self) -> Any:
        return self.source.values.get(self.finding.name)


class Lists:
    """Reads the members of a packed model, and judges their lists."""

    def __init__(self, database: Database, model: StoredModel):
        self.model, self.sources = model, Sources.of(model)
        self.series = read_series(database, model)
        self.sealed = {name: SealedSteps(database, model, name) for name in self.series}
        self.ids = self.sources.member_ids(database)
        self._database = database
        self.batch = batch_size(NODES_PER_BATCH, self.sources.width(database, self.ids))

    def survey(
        self,
        progress: Progress,
        visit: Callable[[Listing], None] = lambda listing: None,
        trusting: bool = False,
    ) -> list[Finding]:
        """Judge every list. If `trusting`, steps that repeat the history count as new."""
        findings: list[Finding] = []

        def judge_some(start: int, stop: int) -> None:
            for listing in self.of(self.sources.read(self._database.read, self.ids[start:stop])):
                findings.append(listing.finding)
                visit(listing)

        with progress.step("Reading the members", len(self.ids)) as advance:
            in_batches(len(self.ids), self.batch, judge_some, advance)
        restarted = set() if trusting else _restarted(findings)
        return [_settled(finding, restarted) for finding in findings]

    def of(self, nodes: Sequence[Source], known: Collection[Finding] = ()) -> list[Listing]:
        """Judge these nodes' lists. Only a survey can tell a restart, so pass those it found."""
        if self.model.definition.readings:
            return list(self._of_members(nodes))
        restarted = {(each.membership.id, each.name) for each in known}
        return [
            listing._replace(finding=_settled(listing.finding, restarted))
            for name in self.series
            for listing in self._of_property(nodes, name)
        ]

    def _of_members(self, nodes: Sequence[Source]) -> Iterator[Listing]:
        """With readings there are no lists, and only the memberships are judged."""
        name = self.model.definition.properties[0]
        for node in nodes:
            for number, membership in enumerate(node.memberships):
                standing = Standing.MERGED if number else Standing.IN_STEP
                standing = Standing.UNCHECKED if slot_of(membership.carried) < 0 else standing
                finding = Finding(node.id, node.name, membership, name, standing, 0, 0)
                yield Listing(finding, node, np.empty(0))

    def _of_property(self, nodes: Sequence[Source], name: str) -> Iterator[Listing]:
        series, members = self.series[name], [node for node in nodes if node.memberships]
        pairs = [(node, own) for node in members for own in node.memberships]
        places = [Place.of(own.carried, name) for _, own in pairs]
        values = [
            _numbers(node.values.get(name), self.model.definition.missing) for node, _ in pairs
        ]
        listed = [place.positions(series.sealed) for place in places]
        early = [
            np.arange(min(len(own), series.sealed) if place != Place() and own is not None else 0)
            for place, own in zip(places, values, strict=True)
        ]
        slots = np.array([slot_of(own.carried) for _, own in pairs], dtype=np.int64)
        decoded, histories = (self._decode(name, slots, each) for each in (listed, early))

        judged = iter(zip(values, listed, decoded, histories, slots, strict=True))
        for node in members:
            own = []
            for membership in node.memberships:
                value, positions, sealed, history, slot = next(judged)
                standing = _standing(node.values.get(name), value, sealed, series.bound)
                length = 0 if value is None else len(value)
                finding = Finding(
                    node.id,
                    node.name,
                    membership,
                    name,
                    Standing.UNCHECKED if slot < 0 else standing,
                    length,
                    max(length - len(positions), 0),
                    *_likeness(value, history, series.bound, min(series.sealed, FEWEST_STEPS)),
                )
                own.append(Listing(finding, node, np.empty(0) if sealed is None else sealed))
            owner, *others = sorted(own, key=lambda each: each.finding.standing.value)
            yield owner
            for other in others:
                yield other._replace(
                    finding=replace(other.finding, standing=Standing.MERGED, new=0)
                )

    def _decode(self, name: str, slots: Ids, positions: list[Ids]) -> list[Floats | None]:
        """Each slot's values at its own positions, or None if some of them are lost."""
        found: list[Floats | None] = [np.empty(0)] * len(slots)
        by_span: dict[range, list[int]] = {}
        for row, own in enumerate(positions):
            if len(own):
                by_span.setdefault(range(own[0], own[-1] + 1), []).append(row)
        for span, rows in by_span.items():
            for row, values, is_lost in zip(
                rows, *self.sealed[name].salvage(slots[rows], span), strict=True
            ):
                own = positions[row] - span.start
                found[row] = None if is_lost[own].any() else values[own]
        return found


def differing(values: Floats, decoded: Floats, bound: float) -> Ids:
    """Where a list's values cannot be those that were sealed."""
    return np.flatnonzero(~np.isclose(values, decoded, rtol=0, atol=bound, equal_nan=True))


def _numbers(value: Any, codes: Sequence[float]) -> Floats | None:
    value = as_list(value)
    return masked(np.array(value, dtype=float), codes) if is_number_list(value) else None


def _standing(stored: Any, value: Floats | None, sealed: Floats | None, bound: float) -> Standing:
    if stored is None:
        return Standing.REMOVED if sealed is None or len(sealed) else Standing.IN_STEP
    if value is None:
        return Standing.OVERWRITTEN
    if sealed is None:
        return Standing.UNCHECKED
    if len(value) < len(sealed):
        return Standing.REPLACED if len(value) else Standing.REMOVED
    if not (changed := len(differing(value[: len(sealed)], sealed, bound))):
        return Standing.IN_STEP
    return Standing.CORRECTED if 10 * changed <= max(len(sealed), 10) else Standing.REPLACED


def _likeness(
    value: Floats | None, history: Floats | None, bound: float, fewest: int
) -> tuple[bool, bool]:
    """Whether a list begins with the history, and whether that history is flat."""
    if value is None or history is None or len(history) < fewest:
        return False, False
    is_known = ~np.isnan(history)
    front, known = value[: len(history)][is_known], history[is_known]
    if not len(known) or len(differing(front, known, bound)):
        return False, False
    return True, bool(np.ptp(front) <= 4 * bound)


def _restarted(findings: Sequence[Finding]) -> set[tuple[int, str]]:
    """The memberships and properties whose lists have begun again.

    A steady sensor's new day can match its first one. So a list that repeats the history still
    counts as new steps, if it has as many of them as the lists that do not repeat it.
    """
    restarted = set()
    for name in {each.name for each in findings}:
        own = [each for each in findings if each.name == name]
        grown = [each for each in own if each.standing is Standing.IN_STEP and each.new]
        usual = Counter(each.new for each in grown if not each.repeats_history)
        if not usual and 2 * len(grown) > len(own) and all(each.is_flat for each in grown):
            usual = Counter(each.new for each in grown)
        innocent = {count for count, _ in usual.most_common(1)}
        restarted |= {
            (each.membership.id, name)
            for each in own
            if each.repeats_history
            and not (each.standing is Standing.IN_STEP and each.new in {0, *innocent})
        }
    return restarted


def _settled(finding: Finding, restarted: Collection[tuple[int, str]]) -> Finding:
    is_named = (finding.membership.id, finding.name) in restarted
    if is_named and finding.repeats_history and finding.standing is not Standing.MERGED:
        return replace(finding, standing=Standing.RESTARTED, new=0)
    return finding
