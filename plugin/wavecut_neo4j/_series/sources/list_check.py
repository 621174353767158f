"""Holding the lists of one property against the store, to see that each stands where it should."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from statistics import fmean
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._series.sources.list_spill import ListSpillFile
from wavecut_neo4j._series.sources.placement import PlacedList, by_end
from wavecut_neo4j._series.sources.repeats import (
    FEWEST_MATCHED,
    FEWEST_REPEATED,
    find_elements,
    find_repeat,
    starts_again,
)
from wavecut_neo4j._series.sources.tables import Tables
from wavecut_neo4j._series.store.block import Block, agree, overlap, within
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._values.arrays import Flags, Ids

_SAMPLED = 32
_MOST_GROUPS = 8
_STEPS_SEARCHED = 2048
_PROBE_LENGTH = 32
_FEWEST_WRONG = 4
_SHORTEST_RESTART = 16


class Disagreement(NamedTuple):
    """For each list, counts of its elements at steps where the store has a value."""

    compared: Ids
    telling: Ids
    """Without those that agree and lie at the list's usual level, as they would anywhere."""
    wrong: Ids
    first_wrong: Ids
    """The step of the first that is wrong."""

    def are_mostly_wrong(self) -> Flags:
        is_enough = self.wrong >= _FEWEST_WRONG
        return (2 * self.wrong > self.compared) | (is_enough & (2 * self.wrong > self.telling))


class ListCheck:
    def __init__(self, store: Store, lists: list[PlacedList], spill: ListSpillFile):
        self._store = store
        self._series = store.series
        self._lists = lists
        self._spill = spill
        self._error = store.series.bound + store.series.inherited

    def block(self, lists: Sequence[PlacedList], span: range) -> Block:
        """What these lists state."""
        block = Block.empty([placed.member.slot for placed in lists], span)
        for row, placed in enumerate(lists):
            if part := overlap(placed.span, span):
                elements = self._spill.read(
                    placed.member.node, part.start - placed.offset, len(part)
                )
                block.values[row, within(part, span)] = elements
                block.is_stated[row, within(part, span)] = True
        # An ingest has stored these steps before the lists had them, so a gap corrects nothing.
        if ahead := overlap(range(self._series.reached, self._series.sealed), span):
            cells = np.s_[:, within(ahead, span)]
            is_stored = ~np.isnan(self._store.read(block.slots, ahead).values)
            block.is_stated[cells] &= ~(is_stored & np.isnan(block.values[cells]))
        return block

    def with_lost_ends(self) -> list[PlacedList]:
        """The lists that end before their stored values do."""
        reached = self._series.reached
        short = [placed for placed in self._lists if placed.end < reached and not placed.is_new]
        ends = np.array([placed.end for placed in short], np.int64)
        has_more = np.zeros(len(short), dtype=bool)
        for span in self._store.stretches(range(ends.min(initial=reached), reached)):
            values = self._store.read([placed.member.slot for placed in short], span).values
            is_after = np.arange(span.start, span.stop) >= ends[:, None]
            has_more |= (is_after & ~np.isnan(values)).any(axis=1)
        return list(compress(short, has_more))

    def compare(self, tables: Tables | None) -> tuple[Disagreement, list[range]]:
        """Also returns the stored stretches that the lists would change.

        An element that is what the `tables` of an ingest say is not wrong.
        """
        lists = self._lists
        compared, telling, wrong, first_wrong = np.zeros((4, len(lists)), np.int64)
        medians = np.array([placed.median for placed in lists])[:, None]
        members = [placed.member for placed in lists]
        changed = []
        for span in self._store.stretches(overlap(self._series.unexpired(), self._covered())):
            block = self.block(lists, span)
            stored = self._store.read(block.slots, span)
            is_news = self._store.changes(block, stored)
            if is_news.any():
                changed.append(span)
            errors = self._series.error_of(block.slots)[:, None]
            is_compared = block.is_stated & ~np.isnan(stored.values)
            is_wrong = is_compared & ~agree(block.values, stored.values, errors)
            if tables and is_wrong.any():
                is_wrong &= block.values != tables.values_of(self._series.property, members, span)
            is_level = agree(block.values, medians, 2 * errors) & ~is_wrong
            first_wrong = np.where(wrong > 0, first_wrong, span.start + is_wrong.argmax(axis=1))
            compared += is_compared.sum(axis=1)
            telling += (is_compared & ~is_level).sum(axis=1)
            wrong += is_wrong.sum(axis=1)
        return Disagreement(compared, telling, wrong, first_wrong), changed

    def misplaced(self, disagreement: Disagreement) -> tuple[list[PlacedList], int | None]:
        """The lists that are not where their offsets say, and where they begin if that shows.

        Smooth values that have moved by a step or two still mostly agree. So this also looks for
        the elements of the worst lists elsewhere in the store.
        """
        worst = np.argsort(-disagreement.wrong, kind="stable")[:_MOST_GROUPS]
        for row in worst[disagreement.wrong[worst] > 0].tolist():
            begin = self._locate(self._lists[row], int(disagreement.first_wrong[row]))
            if begin is not None:
                return list(compress(self._lists, disagreement.wrong > 0)), begin
        return list(compress(self._lists, disagreement.are_mostly_wrong())), None

    def agreement_from(self, begin: int) -> dict[int, float]:
        """For each length, the mean share of its lists that the store bears out from that step."""
        if len({placed.length for placed in self._lists}) < 2:  # There is nothing to choose.
            return {}
        moved = [replace(placed, offset=begin) for placed in self._lists]
        disagreement, _ = ListCheck(self._store, moved, self._spill).compare(None)
        shares = (disagreement.compared - disagreement.wrong) / disagreement.compared.clip(min=1)
        shares[disagreement.are_mostly_wrong()] = 0
        by_length = defaultdict(list)
        for placed, share in zip(moved, shares.tolist(), strict=True):
            by_length[placed.length].append(share)
        return {length: fmean(shares) for length, shares in by_length.items()}

    def restarted(self) -> list[PlacedList]:
        """The lists that should hold only new steps, but begin with the whole history."""
        reached = self._series.reached
        fresh = [placed for placed in self._lists if placed.offset >= reached > 0 < placed.length]
        restarted = []
        for group in by_end(fresh)[:_MOST_GROUPS]:
            sample = _sample(group)
            steps = min(_STEPS_SEARCHED, reached, *(placed.length for placed in sample))
            if steps >= min(_SHORTEST_RESTART, reached):
                history = self._store.read([p.member.slot for p in sample], range(steps)).values
                lists = np.array([self._spill.read(p.member.node, 0, steps) for p in sample])
                if starts_again(history, lists, self._error):
                    restarted += group
        return restarted

    def repeat(self) -> tuple[list[PlacedList], range] | None:
        """Some lists, and those of their new steps that repeat earlier ones."""
        reached = self._series.reached
        for group in by_end(self._lists)[:_MOST_GROUPS]:
            new = range(reached, group[0].end)[: 2 * _STEPS_SEARCHED]
            sample = _sample([p for p in group if p.offset <= reached and not p.is_new])
            if reached and sample and len(new) >= FEWEST_REPEATED:
                block = self.block(sample, new)
                last_stored = range(max(reached - _STEPS_SEARCHED, 0), reached)
                stored = self._store.read(block.slots, last_stored).values
                expired = len(overlap(last_stored, range(self._series.expired)))
                if columns := find_repeat(stored, block.values, self._error, expired):
                    return group, new[columns.start : columns.stop]
        return None

    def _covered(self) -> range:
        spans = [placed.span for placed in self._lists if placed.length] or [range(0)]
        return range(min(span.start for span in spans), max(span.stop for span in spans))

    def _locate(self, placed: PlacedList, first_wrong: int) -> int | None:
        """The step at which a list begins, if its elements are stored at other steps."""
        stored_end = min(placed.end, self._series.reached)
        index = max(min(first_wrong, stored_end - FEWEST_MATCHED) - placed.offset, 0)
        count = min(_PROBE_LENGTH, placed.length - index)
        elements = self._spill.read(placed.member.node, index, count)
        history = range(max(self._series.first, 0), self._series.reached)
        [row] = self._store.read([placed.member.slot], history).values
        begins = history.start + find_elements(row, elements, self._error) - index
        begins = begins[begins >= 0]
        if not len(begins) or placed.offset in begins:
            return None
        return int(begins[np.abs(begins - placed.offset).argmin()])


def _sample(lists: list[PlacedList]) -> list[PlacedList]:
    return lists[:: 1 + len(lists) // _SAMPLED]
