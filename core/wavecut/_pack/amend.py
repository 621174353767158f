"""Changing some values of a segment, so that every other one decodes to the same bits as before.

Coding the decoded values again would add a second error to each. So the guides and the rows'
integers stay, and only the changed cells are quantised.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wavecut._kernel import Flags, Floats, Ints
from wavecut._pack.decode import guides_of, row_integers
from wavecut._pack.encode import Rows, Segment, enforce_bound, write_rows
from wavecut._pack.framing import require
from wavecut._pack.gains import fit_rows, guide_choices
from wavecut._pack.header import Header
from wavecut._pack.mappings import ExactMapping, ScaledMapping
from wavecut._pack.nodes import in_units
from wavecut._pack.pages import Page, salt_of
from wavecut._pack.rows import ENTRY_WIDTH, LENGTH, NODE_STEP, OFFSET, PREDICTOR, TERMS

_NO_STREAM = np.empty(0, np.uint8)


def amend_segment(
    header: bytes,
    pages: Sequence[bytes],
    rows: Ints,
    values: Floats,
    is_changed: Flags,
    bound: float | Floats,
) -> Segment:
    """Put `(len(rows), steps)` values into a segment, wherever `is_changed`. NaN makes a gap.

    A row may lie beyond the segment's last. The result's errors are those of the changed values.
    An array of bounds has one for each of `rows`. An exact segment is better coded anew.
    """
    head = Header.from_bytes(header)
    first_node = head.guides
    rows = rows + first_node
    entries, corrections, whole, is_gap = _unpack(head, header, pages, int(rows.max()) + 1)
    guides = np.zeros((first_node, head.steps), np.int64)

    def integers(row: int, step: int) -> Ints:
        entry = entries[row].copy()
        entry[PREDICTOR] = 0
        followed = row_integers(head, entry, list(guides[guides_of(entry)]), _NO_STREAM, step)
        return np.asarray(followed + step * corrections[row])

    for guide in range(first_node):
        guides[guide] = integers(guide, head.guide_step)
    changed = np.where(is_changed, values, np.nan)
    is_new = np.asarray((is_gap[rows] | is_changed).all(axis=1))
    mapping = head.mapping
    require(not isinstance(mapping, ExactMapping), "an exact segment cannot be amended")
    if isinstance(mapping, ScaledMapping):
        new = ScaledMapping.fit(changed[is_new], np.broadcast_to(bound, len(rows))[is_new])[0]
        mapping = mapping.with_rows(rows[is_new] - first_node, new, len(entries) - first_node)
    coded = mapping.coded(changed, rows - first_node) if mapping else changed
    targets = in_units(coded, head.origin, head.unit)
    decoded = np.zeros(values.shape, np.int64)
    for place, row in enumerate(rows.tolist()):
        if is_new[place]:
            entries[row], corrections[row] = _fit_anew(targets[place], guides, entries[:row])
        else:
            misses = np.nan_to_num(targets[place] - integers(row, NODE_STEP))
            corrections[row] += np.rint(misses / NODE_STEP).astype(np.int64)
            entries[row, PREDICTOR] = corrections[row].any()
        decoded[place] = integers(row, NODE_STEP)

    read = replace(head, mapping=mapping).values(decoded, rows - first_node)
    is_exact, *errors = enforce_bound(changed, read, bound)
    whole[rows] = np.where(is_changed, np.where(is_exact, values, np.nan), whole[rows])
    is_gap[rows] = np.where(is_changed, np.isnan(values), is_gap[rows])
    entries[:, LENGTH] = 0
    new_header, new_pages = write_rows(
        (head.origin, head.unit, head.start),
        mapping,
        Rows(entries[:first_node], corrections[:first_node]),
        Rows(entries[first_node:], corrections[first_node:]),
        values=np.where(is_gap, np.nan, np.nan_to_num(whole))[first_node:],
        is_exact=~np.isnan(whole[first_node:]),
    )
    return Segment(new_header, new_pages, *errors)


def _unpack(
    head: Header, header: bytes, pages: Sequence[bytes], least_rows: int
) -> tuple[Ints, Ints, Floats, Flags]:
    """Each row's entry and corrections, the values that are stored whole, and the gaps."""
    shape = max(int(head.first_rows[-1]), least_rows), head.steps
    entries = np.zeros((shape[0], ENTRY_WIDTH), np.int64)
    corrections = np.zeros(shape, np.int64)
    whole = np.full(shape, np.nan)
    is_gap = np.ones(shape, dtype=bool)
    for number, data in enumerate(pages):
        page = Page.from_bytes(data, head, number, salt_of(header, number))
        page_rows = slice(*head.first_rows[number : number + 2])
        entries[page_rows] = page.entries
        whole[page_rows].flat[page.exact_cells] = page.exact_values
        cells = np.arange(whole[page_rows].size).reshape(-1, head.steps)
        is_gap[page_rows] = np.searchsorted(page.gap_edges, cells, side="right") % 2 == 1
        for row, entry in enumerate(page.entries.copy()):
            entry[[TERMS, OFFSET]] = 0
            corrections[page_rows.start + row] = row_integers(head, entry, [], page.stream(row), 1)
    return entries, corrections, whole, is_gap


def _fit_anew(target: Floats, guides: Ints, earlier: Ints) -> tuple[Ints, Ints]:
    """Code a row that keeps none of its old values. Returns its entry and its corrections.

    Rows are sorted by leaf, so the guides of the row before it are likely to suit it too.
    """
    earlier_guides = np.array(guides_of(earlier[-1]) if len(earlier) else [], np.int64)
    entry = np.zeros((1, ENTRY_WIDTH), np.int64)
    corrections = np.zeros((1, len(target)), np.int64)
    decoded = np.zeros((1, len(target)), np.int64)
    choices = guide_choices(guides, earlier_guides)
    only_row = np.zeros(1, np.int64)
    fit_rows(target[None], only_row, guides, choices, NODE_STEP, entry, corrections, decoded)
    return entry[0], corrections[0]
