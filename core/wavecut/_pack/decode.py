"""Reading some rows of a segment, from only the pages that they need."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wavecut._kernel import Floats, Ints, kernel
from wavecut._pack.framing import Bytes
from wavecut._pack.header import Header
from wavecut._pack.mappings import ExactMapping
from wavecut._pack.pages import Page, salt_of
from wavecut._pack.range_coder import new_coder
from wavecut._pack.rows import GUIDE, NODE_STEP, OFFSET, PREDICTOR, TERMS, follow_guides
from wavecut._pack.streams import code_stream


class SegmentReader:
    """One segment. Damage to any byte that it reads raises `DamagedError`.

    Args:
        header: The segment's header.
        fetch: Returns the pages with the given numbers.

    Attributes:
        span: The positions that it holds.
        rows: The number of series.
        pages: The number of pages.
        is_exact: Whether it was coded with a bound of 0.
    """

    def __init__(self, header: bytes, fetch: Callable[[list[int]], Sequence[bytes]]):
        self._bytes = header
        self._fetch = fetch
        self._header = parsed = Header.from_bytes(header)
        self.span = range(parsed.start, parsed.start + parsed.steps)
        self.rows = int(parsed.first_rows[-1]) - parsed.guides
        self.pages = len(parsed.page_rows)
        self.is_exact = isinstance(parsed.mapping, ExactMapping)
        self._guides: dict[int, Ints] = {}

    def read(self, rows: ArrayLike) -> Floats:
        """`(len(rows), steps)`, with NaN for gaps. A row beyond the last is all gaps."""
        header = self._header
        wanted = np.asarray(rows, dtype=np.int64)
        values = np.full((len(wanted), header.steps), np.nan)
        inside = np.flatnonzero((wanted >= 0) & (wanted < self.rows))
        pages: dict[int, Page] = {}
        places = self._locate(wanted[inside] + header.guides, pages)
        self._decode_guides(places, pages)
        integers = np.empty((len(inside), header.steps), np.int64)
        for row_out, (page, row) in zip(integers, places, strict=True):
            row_out[:] = self._integers(page, row, NODE_STEP)
        values[inside] = header.values(integers, wanted[inside])
        for place, (page, row) in zip(inside.tolist(), places, strict=True):
            page.patch(row, values[place])
        return values

    def patch(self, rows: Ints, steps: Ints, values: Floats) -> dict[int, bytes]:
        """New bytes for the pages in which these cells change. NaN makes a gap.

        It stores the values whole, at about ten bytes each, so it suits only a few. The rows
        must exist, and the steps count from the segment's first.
        """
        header = self._header
        pages: dict[int, Page] = {}
        rows = rows + header.guides
        self._locate(rows, pages)
        patched = {}
        for number, page in pages.items():
            first, stop = header.first_rows[number : number + 2]
            is_on_page = (rows >= first) & (rows < stop)
            page = page.with_cells(
                (rows[is_on_page] - first) * header.steps + steps[is_on_page], values[is_on_page]
            )
            patched[number] = page.to_bytes(header.guides, salt_of(self._bytes, number))
        return patched

    def check(self) -> None:
        """Read every page, without decoding its streams."""
        self._locate(self._header.first_rows[:-1], {})

    def _locate(self, rows: Ints, pages: dict[int, Page]) -> list[tuple[Page, int]]:
        """Each row's page and its place there. Pages that are not yet in `pages` are added."""
        header = self._header
        numbers = np.searchsorted(header.first_rows, rows, side="right") - 1
        if missing := sorted(set(numbers.tolist()) - pages.keys()):
            for number, data in zip(missing, self._fetch(missing), strict=True):
                pages[number] = Page.from_bytes(data, header, number, salt_of(self._bytes, number))
        places = zip(numbers.tolist(), (rows - header.first_rows[numbers]).tolist(), strict=True)
        return [(pages[number], row) for number, row in places]

    def _decode_guides(self, places: Iterable[tuple[Page, int]], pages: dict[int, Page]) -> None:
        """Decode the guides that these rows follow, directly or through other guides."""
        needed: dict[int, tuple[Page, int]] = {}
        while followed := {
            guide
            for page, row in places
            for guide in guides_of(page.entries[row])
            if guide not in needed and guide not in self._guides
        }:
            places = self._locate(np.array(sorted(followed)), pages)
            needed.update(zip(sorted(followed), places, strict=True))
        for guide in sorted(needed):
            self._guides[guide] = self._integers(*needed[guide], self._header.guide_step)

    def _integers(self, page: Page, row: int, step: int) -> Ints:
        guides = [self._guides[guide] for guide in guides_of(page.entries[row])]
        return row_integers(self._header, page.entries[row], guides, page.stream(row), step)


def row_integers(
    header: Header, entry: Ints, guides: Sequence[Ints], stream: Bytes, step: int
) -> Ints:
    """Decode one row, given the integers of the guides that it follows."""
    entry = entry.copy()
    entry[GUIDE : GUIDE + len(guides)] = range(len(guides))
    followed = np.array(guides, np.int64).reshape(-1, header.steps)
    return _decode_row(entry, followed, stream, header.predictors, header.tables, step)


def guides_of(entry: Ints) -> list[int]:
    return list(entry[GUIDE : GUIDE + entry[TERMS]].tolist())


@kernel
def _decode_row(
    entry: Ints, guides: Ints, stream: Bytes, predictors: Ints, tables: Ints, step: int
) -> Ints:
    integers = np.zeros(guides.shape[1], np.int64)
    corrections = np.zeros(guides.shape[1], np.int64)
    follow_guides(entry, guides, integers)
    if entry[PREDICTOR]:
        coder = new_coder(stream, np.bool_(True))
        code_stream(coder, stream, tables, predictors[entry[PREDICTOR] - 1], corrections)
    for t in range(len(integers)):
        integers[t] += entry[OFFSET] + step * corrections[t]
    return integers
