"""The two columns of an edge table that name nodes."""

from collections.abc import Sequence
from itertools import combinations, permutations

from wavecut._columns import names
from wavecut._columns.column import Column

Ends = tuple[Column, Column]

LEAST_KEY_SHARE = 0.5
"""The share of its cells that must be keys, for a column to be taken as naming nodes."""
_COLUMNS_PAIRED = 60
# Three weighted edges, in columns called 0, 1 and 2, look like a matrix of three nodes.
_SMALLEST_MATRIX = 4


def declared_ends(edges: Sequence[Column]) -> Ends | None:
    """The columns that are marked as the ends, or else have the standard names."""
    roles = {column.role: column for column in edges}
    if "source" in roles and "target" in roles:
        return roles["source"], roles["target"]
    named = {column.name.casefold(): column for column in edges}
    pairs = ((named[a], named[b]) for a, b in names.STANDARD_ENDS if a in named and b in named)
    return next(pairs, None)


def possible_ends(edges: Sequence[Column], key: Column) -> list[Ends]:
    """The pairs that fit these keys. If none does, the likeliest pair, whose edges then fail."""
    pairs = permutations(edges[:_COLUMNS_PAIRED], 2)
    named = [(a, b) for a, b in pairs if names.mean_ends(a.name, b.name)]
    first_two = edges[0], edges[1]
    if first_two in named and _names_nodes(first_two, key):
        return [first_two]
    if fitting := [pair for pair in named if _names_nodes(pair, key)]:
        best = max(share(pair, key) for pair in fitting)
        fitting = [pair for pair in fitting if share(pair, key) == best]
        overlaps = any(column in pair for pair in fitting for column in first_two)
        if overlaps or share(first_two, key) < best or any(map(_is_no_end, first_two)):
            return fitting
        if any(map(_labels_edges, first_two)):
            return [first_two, *fitting] if best < LEAST_KEY_SHARE else fitting
        return (
            [first_two]
            if best < LEAST_KEY_SHARE <= share(first_two, key)
            else [first_two, *fitting]
        )
    if named and set(named[0]) & set(first_two):
        return named[:1]
    others = [column for column in edges if not _is_no_end(column)]
    return _ends_by_cells(others if len(others) >= 2 else edges, key)


def is_matrix(edges: Sequence[Column], key: Column) -> bool:
    """Whether the table has a row and a column for each node, rather than a row for each edge."""
    rows = len(edges[0].cells)
    if rows < _SMALLEST_MATRIX or len(edges) - rows not in (0, 1):
        return False
    keys = {cell.casefold() for cell in key.distinct}
    return sum(column.name.casefold() in keys for column in edges) >= rows


def share(ends: Ends, key: Column) -> float:
    """The share of the edges' ends that are among the keys."""
    return (ends[0].share_in(key) + ends[1].share_in(key)) / 2


def _names_nodes(ends: Ends, key: Column) -> bool:
    return all(column.share_in(key) for column in ends)


def _is_no_end(column: Column) -> bool:
    """Whether its name says that it holds a quantity, or the edges' own ids."""
    return names.means_measure(column.name) or (
        names.means_edge(column.name) and column.looks_unique
    )


def _labels_edges(column: Column) -> bool:
    """Whether a column may be the edges' own number, which can match keys by chance."""
    is_named_so = names.means_key(column.name) or names.ends_in_id(column.name)
    return column.is_row_numbers or column.counts_rows or (is_named_so and column.looks_unique)


def _ends_by_cells(edges: Sequence[Column], key: Column) -> list[Ends]:
    """The pairs that fit when names do not help. The first two columns are preferred."""
    first, second = edges[:2]
    fitting = [column for column in edges if column.share_in(key) >= LEAST_KEY_SHARE]
    others = [column for column in fitting if column is not first and not column.is_row_numbers]
    is_numbered = len(edges) > 2 and first.is_row_numbers and first.looks_unique
    if is_numbered and (len(others) >= 2 or first.counts_rows):
        return _ends_by_cells(edges[1:], key)
    if not _names_nodes((first, second), key):
        return list(combinations(fitting, 2)) or [(first, second)]
    if not first.looks_unique or len(others) < 2:
        return [(first, second)]

    # The first column never repeats, so it may number the edges, or be the child in a tree.
    rivals = list(combinations(others, 2))
    if _labels_edges(first) and first.share_in(key) < min(
        column.share_in(key) for column in others
    ):
        return [(first, second), *rivals] if first.share_in(key) > LEAST_KEY_SHARE else rivals
    return [(first, second), *(pair for pair in rivals if _is_as_likely(pair, (first, second)))]


def _is_as_likely(rival: Ends, ends: Ends) -> bool:
    """Whether `rival` could be the ends instead.

    A column of small counts also matches keys, but it makes loops and reaches few nodes.
    """

    def loops(pair: Ends) -> int:
        return sum(a == b for a, b in zip(pair[0].sample, pair[1].sample, strict=True))

    if loops(rival) < loops(ends):
        return True
    fewer, more = sorted(len(set(column.sample)) for column in rival)
    return loops(rival) <= loops(ends) + len(rival[0].sample) // 100 and 2 * fewer > more
