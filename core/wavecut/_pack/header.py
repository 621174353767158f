"""A segment's header: what all of its pages share."""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wavecut._kernel import Floats, Ints
from wavecut._pack.framing import require, varints, verify_checksum, with_checksum
from wavecut._pack.mappings import Mapping, read_mapping
from wavecut._pack.streams import CONTEXTS, MOST_TAPS, SYMBOLS, tables_from

MOST_STEPS = 1024
MOST_PAGE_ROWS = 512

_MOST_PREDICTORS = 16
_LARGEST_ROOT = 2**20
_WEIGHT_BIAS = 8192


@dataclass(frozen=True)
class Header:
    """A value is `origin + unit * integer`, or what the `mapping` makes of that."""

    origin: float
    unit: float
    start: int
    """The position of the segment's first step in the whole series."""
    steps: int
    guides: int
    guide_step: int
    page_rows: Ints
    predictors: Ints
    roots: Ints
    """`(CONTEXTS, SYMBOLS)`: about the square root of each symbol's count."""
    mapping: Mapping | None = None

    def values(self, integers: Ints, rows: Ints) -> Floats:
        """What these nodes' `(len(rows), steps)` integers stand for."""
        coded = self.origin + self.unit * integers
        return self.mapping.values(coded, rows) if self.mapping else coded

    @cached_property
    def tables(self) -> Ints:
        return tables_from(self.roots)

    @cached_property
    def first_rows(self) -> Ints:
        """The first row of each page, and then the number of rows."""
        return np.concatenate([[0], np.cumsum(self.page_rows)])

    def to_bytes(self) -> bytes:
        numbers = [self.start, self.steps, self.guides, self.guide_step]
        numbers += [len(self.page_rows), *self.page_rows, len(self.predictors)]
        for predictor in self.predictors:
            taps = predictor[predictor[:, 0] > 0] + [0, _WEIGHT_BIAS]
            numbers += [len(taps), *taps.ravel()]
        contexts = np.flatnonzero(self.roots.any(axis=1)).tolist()
        numbers.append(len(contexts))
        for context in contexts:
            roots = np.trim_zeros(self.roots[context], "b")
            numbers += [context, len(roots), *roots]
        mapping = self.mapping.to_bytes() if self.mapping else b""
        return with_checksum(
            struct.pack("<2d", self.origin, self.unit) + varints(numbers) + mapping
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        cursor = verify_checksum(data, "a segment's header")

        def up_to(most: int) -> int:
            require((number := cursor.number()) <= most, "a header's number is out of range")
            return number

        origin, unit = cursor.floats(2).tolist()
        start = up_to(2**31 - 1 - MOST_STEPS)
        steps = up_to(MOST_STEPS)
        guides = up_to(2**31 - 1)
        guide_step = cursor.number()
        page_rows = cursor.numbers(cursor.number())
        require(((page_rows > 0) & (page_rows <= MOST_PAGE_ROWS)).all(), "a page's size is wrong")
        require(steps and guides <= page_rows.sum() < 2**31, "a segment's size is wrong")
        predictors = np.zeros((up_to(_MOST_PREDICTORS), MOST_TAPS, 2), np.int64)
        for predictor in predictors:
            for tap in predictor[: up_to(MOST_TAPS)]:
                tap[:] = up_to(MOST_STEPS), up_to(2 * _WEIGHT_BIAS) - _WEIGHT_BIAS
                require(tap[0], "a lag is zero")
        roots = np.zeros((CONTEXTS, SYMBOLS), np.int64)
        for _ in range(up_to(CONTEXTS)):
            context = up_to(CONTEXTS - 1)
            context_roots = cursor.numbers(up_to(SYMBOLS))
            roots[context, : len(context_roots)] = context_roots
        require(roots.max() <= _LARGEST_ROOT, "a table is wrong")
        mapping = read_mapping(cursor, int(page_rows.sum()) - guides)
        return cls(
            origin, unit, start, steps, guides, guide_step, page_rows, predictors, roots, mapping
        )
