"""Choosing, value by value, what a restore writes.

A node's own value beats the backup, and the backup beats the model's approximation.
"""

from dataclasses import replace

import numpy as np

from wavecut_neo4j._series.archive import Saved
from wavecut_neo4j._series.ledger import Marks
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import Holding, Recovery
from wavecut_neo4j._series.store.block import POSITIONS, Items, agree, copied
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags, Floats


def recover(
    holding: Holding,
    name: str,
    saved: Saved,
    stored: tuple[Floats, Flags],
    series: Series,
    span: range,
    axis: TimeAxis,
    now: int,
) -> tuple[Recovery, Runs]:
    """`stored` is a row of a `StoredValues`. Also returns the steps that are lost to damage."""
    present, entry, (model, is_lost) = holding.items[name], holding.member.entries[name], stored
    steps = np.arange(span.start, span.stop)
    [bound] = series.bound_of(np.array([holding.member.slot]))

    def at_steps_of(items: Items) -> Flags:
        return np.bincount(items.steps - span.start, minlength=len(span)) > 0

    is_marked = entry.marks.find(present)
    is_blank = np.isnan(present.numbers) & np.isnan(model[present.steps - span.start])
    own, marked = present[~is_marked & ~is_blank], present[is_marked]
    # Where the model is gone, its approximations still say what it held.
    echo = np.where(is_lost, marked.by_step(span)[0], model)
    is_held = entry.stated(own, span, model)[1]
    entry = entry.corrected(Runs.of(steps[is_held]) & entry.absent, now)

    # Of several items for one time, take the newest that is not itself an approximation.
    items, is_unsure = saved.items, saved.is_unsure
    is_doubtful = saved.is_blurred | (
        is_unsure & (items.numbers == model[items.steps - span.start])
    )
    has_mark = np.isin(items.steps, axis.nearest(entry.marks.at))
    is_wanted = np.where(has_mark, entry.saved.covers(items.steps), saved.is_of_build)
    rows = np.lexsort((-saved.written, is_doubtful))
    rows = rows[is_wanted[rows] & ~np.isin(items.at[rows], own.at)]
    rows = rows[np.unique(items.at[rows], return_index=True)[1]]
    items, columns = items[rows], items.steps[rows] - span.start
    is_current = entry.is_current(items.steps, saved.written[rows])

    # The backup must bear the model out, wherever the model knows that node's step.
    values, distances = items[is_current].by_step(span)
    is_unknown = np.isnan(echo) & (is_lost | at_steps_of(items[~saved.is_own[rows]]))
    is_near = (distances <= entry.reach(span)) | np.isnan(values) | ~entry.absent.covers(span)
    is_right = is_unknown | (agree(values, echo, bound + series.inherited) & is_near)
    # A corrected step's other readings are still wanted, as long as they do not give its value.
    nearest = np.minimum(distances, own.by_step(span)[1])
    is_taken = (is_held | is_right)[columns] & (is_current | (items.distances > nearest[columns]))
    exact = items[is_taken]
    blurred = exact[copied(exact.numbers, is_doubtful[rows][is_taken])]

    is_known = is_held | at_steps_of(exact) | at_steps_of(marked) | at_steps_of(present[is_blank])
    lacking = steps[~is_known & ~np.isnan(model)]
    guessed = Items.of(axis, (), axis.at(lacking), model[lacking - span.start].tolist())
    is_beaten = own.by_step(span)[1][marked.steps - span.start] < entry.ranks(marked)
    replaced = marked[at_steps_of(exact)[marked.steps - span.start] | is_beaten]
    # An exact model lacks only the times of readings that were, or may have been, off the grid.
    is_rough = bool(bound + series.inherited) | (entry.snapped | entry.loose).covers(guessed.steps)
    is_rough |= (axis is not POSITIONS) & ~entry.absent.covers(guessed.steps)
    inexact = Items.join(guessed[is_rough], blurred)
    is_news = ~agree(exact.numbers, model[exact.steps - span.start], bound)
    gone = np.concatenate([present.at[~is_marked], replaced.at, axis.at(exact.steps)])
    entry = replace(
        entry,
        marks=entry.marks.changed(gone, Marks.of(inexact.at, inexact.numbers)),
        pending=entry.pending | Runs.of(exact.steps[is_news]),
        saved=entry.saved | Runs.of(exact.steps[is_news]),
    )
    # A saved step that no line holds had no reading.
    is_missed = is_lost & ~is_known
    had_none = Runs.of(steps[is_missed & entry.saved.covers(span) & bool(len(exact))])
    entry = replace(entry, released=entry.released | had_none)
    recovery = Recovery(holding, name, Items.join(exact, guessed), replaced, entry)
    return recovery, Runs.of(steps[is_missed]) - entry.released
