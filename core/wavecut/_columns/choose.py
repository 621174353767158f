"""The key and the ends together: as stated, as marked, or as the tables suggest."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from wavecut._columns.column import Column, ColumnError, either, find_column
from wavecut._columns.ends import (
    LEAST_KEY_SHARE,
    Ends,
    declared_ends,
    is_matrix,
    possible_ends,
    share,
)
from wavecut._columns.key import possible_keys, possible_keys_without_edges


@dataclass(frozen=True)
class Choice:
    """The columns that make two tables a graph."""

    key: Column
    source: Column
    target: Column
    row_numbers: tuple[Column, ...]
    """Columns of either table that only number its rows, and so are not data."""
    notes: tuple[str, ...]
    """A sentence for each choice that was not the obvious one."""


def choose_columns(
    nodes: Sequence[Column],
    edges: Sequence[Column],
    *,
    key: str | None = None,
    source: str | None = None,
    target: str | None = None,
    option: str = "{}=",
) -> Choice:
    """Find the nodes' key, which the edges name, and the edges' ends, which name nodes.

    Args:
        nodes: The node table's columns. The first is the key unless the data say otherwise.
        edges: The edge table's columns, which may have no rows.
        key: The name of the key's column, to say so outright.
        source: The name of the column of the edges' starts. It needs `target` too.
        target: The name of the column of their ends.
        option: How messages spell those three arguments, such as `"--{}"`.

    Raises:
        ColumnError: If two choices fit. If none fits, the obvious one is returned, and the
            caller finds that its edges name no nodes.

    Example:
        >>> from numpy import array
        >>> nodes = [Column("", array([1, 2, 3])), Column("id", array([3, 1, 2]))]
        >>> edges = [Column("line", array([1, 2])), Column("u", array([3, 1]))]
        >>> choice = choose_columns(nodes, [*edges, Column("v", array([1, 2]))])
        >>> choice.key.name, choice.source.name, choice.target.name
        ('id', 'u', 'v')
    """
    key_option = option.format("key")
    end_options = f"{option.format('source')} and {option.format('target')}"
    if len(edges) < 2:
        raise ColumnError("The edges need two columns: each edge's source and its target.")
    known_ends = _stated_ends(edges, source, target, option) or declared_ends(edges)

    def ends_for(column: Column) -> list[Ends]:
        return [known_ends] if known_ends else possible_ends(edges, column)

    def named_share(column: Column) -> float:
        return max(share(ends, column) for ends in ends_for(column))

    notes = []
    if key is not None:
        keys = [find_column(nodes, key, key_option)]
    elif marked := [column for column in nodes if column.role == "key"]:
        keys = marked
    else:
        if len(edges[0].cells):
            keys = possible_keys(nodes, named_share)
            first_fits = named_share(nodes[0]) >= LEAST_KEY_SHARE
        else:
            keys = possible_keys_without_edges(nodes)
            first_fits = True
        if not _is_obvious(keys[0], nodes, first_fits):
            counts_rows = keys[0].is_row_numbers and keys[0].counts_rows
            what = ", which holds row numbers" if counts_rows else ""
            notes.append(f"The nodes' key is {keys[0].name!r}{what}. {key_option} names another.")
    if len(keys) > 1:
        raise ColumnError(f"The nodes' key could be {either(keys)}. Say which with {key_option}.")

    if not known_ends and is_matrix(edges, keys[0]):
        raise ColumnError(
            "The edges look like an adjacency matrix. Give one row for each edge, with its source "
            f"and its target. If these rows are edges, name their ends with {end_options}."
        )
    ends, *rivals = ends_for(keys[0])
    if rivals:
        pairs = ", or ".join(f"{a.name!r} and {b.name!r}" for a, b in [ends, *rivals[:3]])
        raise ColumnError(f"The edges' ends could be {pairs}. Say which with {end_options}.")
    if not known_ends and ends != (edges[0], edges[1]):
        pair = f"from {ends[0].name!r} to {ends[1].name!r}"
        notes.append(f"The edges run {pair}. {end_options} name other columns.")

    # Each round of saving and reading puts one more column of row numbers in front.
    counters = [
        *takewhile(_is_added_by_saving, nodes),
        *takewhile(_is_added_by_saving, edges),
    ]
    row_numbers = [column for column in counters if column not in (keys[0], *ends)]
    return Choice(keys[0], *ends, tuple(row_numbers), tuple(notes))


def _stated_ends(
    edges: Sequence[Column], source: str | None, target: str | None, option: str
) -> Ends | None:
    options = option.format("source"), option.format("target")
    if source is None and target is None:
        return None
    if source is None or target is None:
        raise ColumnError(f"Give both {options[0]} and {options[1]}, or neither.")
    ends = find_column(edges, source, options[0]), find_column(edges, target, options[1])
    if ends[0] is ends[1]:
        raise ColumnError(f"{options[0]} and {options[1]} must name two different columns.")
    return ends


def _is_obvious(key: Column, nodes: Sequence[Column], first_fits: bool) -> bool:
    """Whether the key is the first column. A data frame's default index may stand before it."""
    first = nodes[0]
    if key is first:
        if not first.is_row_numbers:
            return True
        return not any(column.is_named_as_key for column in nodes) and first.index
    return (
        first.index
        and first.is_row_numbers
        and key is nodes[1]
        and (key.is_named_as_key or not key.holds_integers or not first_fits)
    )


def _is_added_by_saving(column: Column) -> bool:
    """Whether R or pandas added these row numbers. A column called `x` or `fid` may be data."""
    return column.is_row_numbers and (column.has_no_name or column.name in ("index", "level_0"))
