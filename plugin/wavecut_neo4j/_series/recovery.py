"""Choosing, value by value, what a restore writes.

A node's own value stays. A backup's value is taken where it agrees with the store within the
bound. For the rest, the store gives an approximation.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._series.archive import SavedItems
from wavecut_neo4j._series.items import Items, as_integers
from wavecut_neo4j._series.provenance import Provenance
from wavecut_neo4j._series.sources.source import Holding, Recovery
from wavecut_neo4j._series.store.block import agree, within
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags, Floats


class StoredRow(NamedTuple):
    """What the store knows of one member's steps in a span."""

    span: range
    values: Floats
    is_unknown: Flags
    """Lost to damage, or outside the model. Any backup's value is better than none there."""
    error: float
    knows_times: bool
    """No reading was off the grid."""
    had_integers: bool


def recover(
    holding: Holding,
    name: str,
    saved: Sequence[SavedItems],
    stored: StoredRow,
    axis: TimeAxis,
    has_backup: bool,
) -> Recovery:
    present = holding.items[name]
    provenance = holding.member.provenance[name]
    span = stored.span
    is_approximate = provenance.are_approximate(present.times, present.numbers)
    is_padding = np.isnan(present.numbers) & np.isnan(stored.values[present.steps - span.start])
    measured = present[~is_approximate & ~is_padding]
    old_approximations = present[is_approximate]

    expected = _with_approximations(stored, old_approximations, provenance.error)
    exact_lines = [line for line in saved if line.is_exact]
    exact_items = _from_backups(exact_lines, measured, expected, provenance)
    known = Items.join(measured, exact_items)
    replaced = old_approximations[known.occupy(span)[old_approximations.steps - span.start]]

    known = Items.join(known, old_approximations)
    from_store = _from_store(known, stored, axis)
    inexact_lines = [line for line in saved if not line.is_exact]
    guessed = _from_backups(inexact_lines, Items.join(known, from_store), expected, provenance)
    if stored.error or not stored.knows_times:
        guessed = Items.join(guessed, from_store)
        from_store = Items.none()

    provenance = provenance.without(np.append(present.times[~is_approximate], replaced.times))
    if len(guessed):
        provenance = provenance.with_approximations(guessed.times, guessed.numbers)
        provenance = replace(provenance, error=max(provenance.error, stored.error))
    if has_backup and len(provenance.times) and not provenance.has_backup:
        provenance = replace(provenance, has_backup=True)
    return Recovery(
        holding, name, Items.join(exact_items, from_store, guessed), replaced, provenance
    )


def _with_approximations(stored: StoredRow, approximations: Items, error: float) -> StoredRow:
    """Where the model is gone, its approximations still say what it held."""
    is_told = stored.is_unknown & approximations.occupy(stored.span)
    if not is_told.any():
        return stored
    return stored._replace(
        values=np.where(is_told, approximations.by_step(stored.span), stored.values),
        is_unknown=stored.is_unknown & ~is_told,
        error=max(stored.error, error),
    )


def _from_backups(
    lines: Sequence[SavedItems], present: Items, stored: StoredRow, provenance: Provenance
) -> Items:
    """The saved items that can go beside those which are `present`. Gaps are taken last."""
    span = stored.span
    # There the source has a correction that no sync has taken in yet.
    is_newer = present.occupy(span) & ~agree(present.by_step(span), stored.values, stored.error)
    taken = present
    for wants_gaps in (False, True):
        for line in lines:
            items = line.items[np.isnan(line.items.numbers) == wants_gaps]
            if len(items):
                is_void = provenance.are_outdated(items.times, line.written)
                items = items[~is_void & ~is_newer[items.steps - span.start]]
                taken = Items.join(taken, _borne_out(line._replace(items=items), taken, stored))
    return taken[len(present) :]


def _borne_out(line: SavedItems, taken: Items, stored: StoredRow) -> Items:
    """The items of a line with which their steps still have the store's values."""
    span = line.items.span()
    taken = taken.during(span)
    columns = within(span, stored.span)
    expected = stored.values[columns]
    is_free = ~np.isin(line.items.times, taken.times)
    if not is_free.any():
        return Items.none()
    items = line.items[is_free]
    is_right = agree(Items.join(taken, items).by_step(span), expected, stored.error)
    is_right &= ~stored.is_unknown[columns]
    is_compared = items.occupy(span) & ~np.isnan(expected)
    # With a renumbered key, another node's values would agree here and there by chance.
    if not line.is_own and 2 * is_right[is_compared].sum() < is_compared.sum():
        return Items.none()
    is_open = stored.is_unknown[columns] & line.is_of_newest_build
    is_open |= np.isnan(expected) & line.is_of_predecessor
    is_right |= is_open & ~taken.occupy(span)
    return items[is_right[items.steps - span.start]]


def _from_store(known: Items, stored: StoredRow, axis: TimeAxis) -> Items:
    """The store's values at the steps that have no item yet."""
    columns = np.flatnonzero(~known.occupy(stored.span) & ~np.isnan(stored.values))
    numbers = stored.values[columns]
    values = as_integers(numbers) if stored.had_integers and not stored.error else numbers.tolist()
    return Items.of(axis, axis.at(stored.span.start + columns), values)
