"""The column of a node table that the edges name."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wavecut._columns import names
from wavecut._columns.column import Column
from wavecut._columns.ends import LEAST_KEY_SHARE

_NEARLY_ALL = 0.9


def possible_keys(nodes: Sequence[Column], named_share: Callable[[Column], float]) -> list[Column]:
    """The columns that fit. `named_share` gives the share of the edges' ends found in one.

    The first column is the key unless there is evidence against it.
    """
    first = nodes[0]
    first_share = named_share(first)
    if first_share == 1 and first.is_named_as_key:
        return [first]
    shares = {column: named_share(column) for column in _candidates(nodes)}
    if first.is_row_numbers:
        # Row numbers match any small integers, so they cannot overrule a column called id.
        ids = [
            column for column in shares if column.is_named_as_key and shares[column] < first_share
        ]
        if doubted := [
            column for column in ids if named_share(_unpadded(column)) >= LEAST_KEY_SHARE
        ]:
            return [first, *doubted]

    best = max(shares.values(), default=0)
    rivals = [column for column in shares if shares[column] == best]
    rivals = [column for column in rivals if column.is_named_as_key] or rivals
    if not best or best < first_share:
        return [first]
    is_named = rivals[0].is_named_as_key
    if not _could_be_key(first):
        return rivals if is_named or best >= LEAST_KEY_SHARE else [first]
    if best == first_share:
        return _break_tie(nodes, rivals)
    if not first_share:
        return rivals if is_named or best >= LEAST_KEY_SHARE else [first]
    if first.is_row_numbers or (is_named and not first.is_named_as_key):
        return rivals if is_named or best >= _NEARLY_ALL else [first, *rivals]
    return rivals if first_share < LEAST_KEY_SHARE and best >= _NEARLY_ALL else [first, *rivals]


def possible_keys_without_edges(nodes: Sequence[Column]) -> list[Column]:
    """The first column, unless it holds row numbers or values and another can be the key."""
    first = nodes[0]
    others = _candidates(nodes)
    ids = [column for column in others if names.means_key(column.name)]
    if not first.is_row_numbers and _could_be_key(first):
        may_be_counts = first.holds_integers and not first.is_named_as_key
        return [first, *ids] if may_be_counts else [first]
    if named := ids or [column for column in others if column.is_named_as_key]:
        return named
    if not first.is_row_numbers or not others:
        return [first]
    if first.index:
        return [first if others[0].holds_integers else others[0]]
    # In a table of two columns, a second column of numbers holds the values.
    return [first] if len(nodes) == 2 and others[0].holds_integers else [first, others[0]]


def _candidates(nodes: Sequence[Column]) -> list[Column]:
    """The columns after the first that might be the key."""
    return [
        column
        for column in nodes[1:]
        if not (column.is_row_numbers and nodes[0].is_named_as_key) and _could_be_key(column)
    ]


def _could_be_key(column: Column) -> bool:
    # A repeated id is a fault to report, and no reason to look for another key.
    if column.is_named_as_key:
        return True
    return not (names.means_measure(column.name) or column.holds_floats) and column.is_unique


def _break_tie(nodes: Sequence[Column], rivals: list[Column]) -> list[Column]:
    """Choose between the first column and others that the edges name just as often."""
    first = nodes[0]
    differing = [column for column in rivals if column.sample != first.sample]
    is_named = rivals[0].is_named_as_key
    if first.is_row_numbers:
        if is_named:
            return rivals
        if differing:
            return [first, *rivals]
        # These repeat the row numbers, so the edges join the same rows whichever is the key.
        return [nodes[1] if nodes[1] in rivals and not nodes[1].is_row_numbers else first]
    return [first, *differing] if is_named and not first.is_named_as_key else [first]


def _unpadded(column: Column) -> Column:
    """The keys as they are once a spreadsheet has dropped their leading zeros."""
    return replace(column, cells=np.array([key.lstrip("0") or "0" for key in column.distinct]))
