"""Changing some values of a segment, so that every other one decodes to the same bits as before.

Coding the decoded values again would add a second error to each. So the guides and the rows'
integers stay, and only the changed cells are quantised.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wavecut._kernel import Floats, Ints
from wavecut._pack.decode import guides_of, row_integers
from wavecut._pack.encode import Rows, Segment, settle, write_rows
from wavecut._pack.framing import require
from wavecut._pack.gains import family_of, fit_rows
from wavecut._pack.header import Header
from wavecut._pack.mappings import Levels, Scales
from wavecut._pack.nodes import in_units
from wavecut._pack.pages import Page, salt_of
from wavecut._pack.rows import ENTRY_WIDTH, LENGTH, NODE_STEP, OFFSET, PREDICTOR, TERMS

_NO_STREAM = np.empty(0, np.uint8)


def amend_segment(
    header: bytes,
    pages: Sequence[bytes],
    rows: Ints,
    values: Floats,
    is_changed: NDArray[np.bool_],
    bound: float | Floats,
) -> Segment:
    """Put `(len(rows), steps)` values into a segment, wherever `is_changed`. NaN makes a gap.

    A row may lie beyond the segment's last. The result's errors are those of the changed values.
    An array of bounds has one for each of `rows`. An exact segment is better coded anew.
    """
    head = Header.from_bytes(header)
    rows, first_node = rows + head.guides, head.guides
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
    is_new, mapping = np.asarray((is_gap[rows] | is_changed).all(axis=1)), head.mapping
    require(not isinstance(mapping, Levels), "an exact segment cannot be amended")
    if isinstance(mapping, Scales):
        new = Scales.fit(changed[is_new], np.broadcast_to(bound, len(rows))[is_new])[0]
        mapping = mapping.with_rows(rows[is_new] - first_node, new, len(entries) - first_node)
    coded = mapping.coded(changed, rows - first_node) if mapping else changed
    targets, decoded = in_units(coded, head.origin, head.unit), np.zeros(values.shape, np.int64)
    for place, row in enumerate(rows.tolist()):
        if is_new[place]:
            entries[row], corrections[row] = _fit_anew(targets[place], guides, entries[:row])
        else:
            misses = np.nan_to_num(targets[place] - integers(row, NODE_STEP))
            corrections[row] += np.rint(misses / NODE_STEP).astype(np.int64)
            entries[row, PREDICTOR] = corrections[row].any()
        decoded[place] = integers(row, NODE_STEP)

    read = replace(head, mapping=mapping).values(decoded, rows - first_node)
    is_exact, *errors = settle(changed, read, bound)
    whole[rows] = np.where(is_changed, np.where(is_exact, values, np.nan), whole[rows])
    is_gap[rows] = np.where(is_changed, np.isnan(values), is_gap[rows])
    entries[:, LENGTH] = 0
    of_guides, of_nodes = (
        Rows(entries[own], corrections[own]) for own in np.s_[:first_node, first_node:]
    )
    told, is_whole = np.where(is_gap, np.nan, np.nan_to_num(whole)), ~np.isnan(whole)
    kept = (head.origin, head.unit, head.start), mapping, of_guides, of_nodes
    return Segment(*write_rows(*kept, told[first_node:], is_whole[first_node:]), *errors)


def _unpack(
    head: Header, header: bytes, pages: Sequence[bytes], least_rows: int
) -> tuple[Ints, Ints, Floats, NDArray[np.bool_]]:
    """Each row's entry and corrections, the values that are stored whole, and the gaps."""
    shape = max(int(head.first_rows[-1]), least_rows), head.steps
    entries, corrections = np.zeros((shape[0], ENTRY_WIDTH), np.int64), np.zeros(shape, np.int64)
    whole, is_gap = np.full(shape, np.nan), np.ones(shape, dtype=bool)
    for number, data in enumerate(pages):
        page = Page.from_bytes(data, head, number, salt_of(header, number))
        own = slice(*head.first_rows[number : number + 2])
        entries[own] = page.entries
        whole[own].flat[page.exact_cells] = page.exact_values
        cells = np.arange(whole[own].size).reshape(-1, head.steps)
        is_gap[own] = np.searchsorted(page.gap_edges, cells, side="right") % 2 == 1
        for row, entry in enumerate(page.entries.copy()):
            entry[[TERMS, OFFSET]] = 0
            corrections[own.start + row] = row_integers(head, entry, [], page.stream(row), 1)
    return entries, corrections, whole, is_gap


def _fit_anew(target: Floats, guides: Ints, earlier: Ints) -> tuple[Ints, Ints]:
    """A row that keeps no value. Rows are sorted by leaf, so it tries its predecessor's guides."""
    kin = np.array(guides_of(earlier[-1]) if len(earlier) else [], np.int64)
    entry = np.zeros((1, ENTRY_WIDTH), np.int64)
    corrections, decoded = (np.zeros((1, len(target)), np.int64) for _ in range(2))
    family, only = family_of(guides, kin), np.zeros(1, np.int64)
    fit_rows(target[None], only, guides, family, NODE_STEP, entry, corrections, decoded)
    return entry[0], corrections[0]
