"""Which items a compaction may take from a packed model's source, and what it then records."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wavecut_neo4j._compaction.backup import token
from wavecut_neo4j._series.archive import line_of
from wavecut_neo4j._series.ground import Batch, Ground, Member
from wavecut_neo4j._series.ledger import NO_MARKS, Entry
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import Holding
from wavecut_neo4j._series.store.block import Items, agree
from wavecut_neo4j._series.survey import feed_of
from wavecut_neo4j._values.arrays import Flags


@dataclass(frozen=True)
class Removal:
    ground: Ground
    members: Sequence[Member]
    stops: Mapping[str, int]
    """For each property, the first step that stays."""
    snap: bool

    def save(self, write_line: Callable[[Any], None]) -> None:
        """Write the exact items that can go."""

        def save_some(batch: Batch, span: range) -> None:
            for _, going in self._choose(batch, span, Counter()):
                for line in _lines(going):
                    write_line(line)

        self._in_batches(self.ground.read, "Writing the backup", save_some)

    def remove(self, saved: set[bytes] | None) -> Counter[str]:
        """Remove them, except for any that are not among the `saved` tokens."""

        def remove_some(batch: Batch, span: range) -> Counter[str]:
            counts, removals = Counter[str](), []
            for holding, going in self._choose(batch, span, counts):
                if saved is None or all(token(line) in saved for line in _lines(going)):
                    removals.append((holding, going))
                else:
                    counts.update(kept=1)
            entries = [dict(holding.member.entries) for holding, _ in removals]
            counts.update(removed=feed_of(self.ground).remove(batch, [own for _, own in removals]))
            for (holding, going), before in zip(removals, entries, strict=True):
                counts.update(steps=len(going.readings) or sum(map(len, going.items.values())))
                for name, gone in going.items.items():
                    if len(gone):
                        facts = before[name], holding.items[name], gone, saved is not None
                        going.member.entries[name] = self._entered(going.member, name, span, *facts)
            return counts

        return self._in_batches(self.ground.change, "Removing sealed steps", remove_some)

    def _in_batches(self, each: Any, doing: str, work: Callable[..., Any]) -> Counter[str]:
        ids, counts = sorted({member.node for member in self.members}), Counter[str]()
        whole = range(max(self.stops.values()))
        for span, width in feed_of(self.ground).spans(self.members, whole) if whole else ():
            counts += each(doing, ids, lambda batch, span=span: work(batch, span), width)
        return counts

    def _choose(
        self, batch: Batch, span: range, staying: Counter[str]
    ) -> list[tuple[Holding, Holding]]:
        """Each holding that has items which can go, and those."""
        feed = feed_of(self.ground)
        holdings = [each for each in feed.holdings(batch, span) if each.member.is_removable]
        is_held: list[dict[str, Flags]] = [{} for _ in holdings]
        for name, stop in self.stops.items():
            rows = [row for row, each in enumerate(holdings) if name in each.items]
            for row in rows:
                items = holdings[row].items[name]
                holdings[row].items[name] = items[items.steps < stop]
            verdicts = self._are_held([holdings[row] for row in rows], name, span)
            for row, verdict in zip(rows, verdicts, strict=True):
                is_held[row][name] = verdict
        chosen = []
        for holding, own in zip(holdings, is_held, strict=True):
            going, reasons = feed.removable(holding, own, self.snap)
            staying += reasons
            chosen += [(holding, going)] * any(map(len, going.items.values()))
        return chosen

    def _are_held(self, holdings: Sequence[Holding], name: str, whole: range) -> list[Flags]:
        """For each item, whether the store gives its step's value back within the bound.

        It also enters the steps whose readings it finds deleted.
        """
        store, verdicts = self.ground.stores[name], []
        unaccounted = [
            Runs.between(0, self.stops[name]) - h.member.entries[name].absent for h in holdings
        ]
        parts = [
            np.arange(run.start, run.stop) for runs in unaccounted for run in runs.during(whole)
        ]
        steps = np.unique(np.concatenate([[], *parts, *(h.items[name].steps for h in holdings)]))
        span = range(int(steps[0]), int(steps[-1]) + 1) if len(steps) else range(0)
        stored = store.read([each.member.slot for each in holdings], span, only=steps)
        for (member, items, _), model, is_lost in zip(holdings, *stored, strict=True):
            entry = member.entries[name]
            values, is_stated = entry.stated(items[name], span, model)
            is_stated[: max(store.series.expired - span.start, 0)] = False
            bound = store.series.bound_of(np.array([member.slot]))
            is_held = ~is_lost & (~is_stated | agree(values, model, bound))
            verdicts.append(is_held[items[name].steps - span.start])
            is_deleted = ~(is_stated | np.isnan(model) | entry.absent.covers(span))
            if is_deleted.any() and self.ground.definition.readings:
                loose = entry.loose | Runs.of(span.start + np.flatnonzero(is_deleted))
                member.entries[name] = replace(entry, loose=loose)
        return verdicts

    def _entered(
        self,
        member: Member,
        name: str,
        span: range,
        before: Entry,
        present: Items,
        gone: Items,
        is_saved: bool,
    ) -> Entry:
        """The entry once these items are gone."""
        stays = present[~np.isin(present.at, gone.at)]
        # An approximation that a reading has beaten takes nothing with it.
        is_beaten = stays.by_step(span)[1][gone.steps - span.start] < before.ranks(gone)
        is_marked, steps = before.marks.find(gone), Runs.of(gone.steps[~is_beaten])
        # The steps with no item count too, or else every gap would split the runs.
        empty = Runs.between(span.start, gone.steps.max() + 1) - Runs.of(present.steps)
        distances, columns = gone.by_step(span)[1], gone.steps - span.start
        nearest = distances[columns]
        is_first = ~before.outranks(span, distances, np.zeros(len(span)))[columns]
        entry = member.entries[name].corrected(
            Runs.of(gone.steps[is_first]) & before.absent, self.ground.now
        )
        jitter = int(nearest[is_first & ~np.isnan(gone.numbers)].max(initial=0))
        snapped = entry.snapped | steps | empty if jitter else entry.snapped
        exact = Runs.of(gone.steps[~is_marked & is_first]) | (empty - before.absent - before.loose)
        return replace(
            entry,
            absent=entry.absent | steps | empty,
            saved=entry.saved | exact if is_saved else entry.saved,
            marks=entry.marks.changed(gone.at[~is_marked | is_beaten], NO_MARKS),
            released=entry.released - steps,
            snapped=snapped - (Runs.of(stays.steps) & steps),
            loose=entry.loose - Runs.of(gone.steps[~is_marked]),
            jitter=max(entry.jitter, jitter),
        )


def _lines(going: Holding) -> list[list[Any]]:
    """An approximation is left out, so that a backup holds nothing but exact values."""
    member = going.member
    exact = {name: own[~member.entries[name].marks.find(own)] for name, own in going.items.items()}
    return [line_of(member, name, own) for name, own in exact.items() if len(own)]
