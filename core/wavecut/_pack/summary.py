"""The count, sum, least and greatest of each row's values, in each stretch of a segment."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wavecut._kernel import Floats, Ints, kernel
from wavecut._pack.framing import (
    deflate_words,
    inflate_words,
    require,
    varints,
    verify_checksum,
    with_checksum,
)
from wavecut._pack.header import MOST_STEPS


@dataclass(frozen=True)
class Summary:
    """It answers questions about whole stretches without decoding them.

    Attributes:
        stops: The step after each stretch, counted from the segment's first.
        figures: `(4, rows, stretches)`. With a count of 0, the other three are 0 too.
    """

    stops: Ints
    figures: Floats

    @classmethod
    def of(cls, values: Floats, stops: Ints) -> Self:
        """From a segment's decoded values."""
        stops = np.array(stops, np.int64)
        figures = np.zeros((4, len(values), len(stops)))
        _add_up(np.ascontiguousarray(values), stops, figures)
        return cls(stops, figures)

    def with_rows(self, rows: Ints, values: Floats) -> "Summary":
        """Once these rows have other values, or have been added."""
        added = max(int(rows.max()) + 1 - self.figures.shape[1], 0)
        figures = np.pad(self.figures, ((0, 0), (0, added), (0, 0)))
        figures[:, rows] = Summary.of(values, self.stops).figures
        return Summary(self.stops, figures)

    def to_bytes(self, header: bytes) -> bytes:
        """The checksum covers the segment's header, so the bytes fit no other segment."""
        head = varints([self.figures.shape[1], len(self.stops), *self.stops])
        parts = [deflate_words(figure.ravel().view(np.int64)) for figure in self.figures]
        body = b"".join(varints([len(part)]) + part for part in parts)
        return with_checksum(head + body, header[-4:])

    @classmethod
    def from_bytes(cls, data: bytes, header: bytes) -> Self:
        """Undo `to_bytes`, or raise `DamagedError`."""
        cursor = verify_checksum(data, "a summary", header[-4:])
        rows = cursor.number()
        stops = cursor.numbers(cursor.number())
        require(0 < len(stops) <= MOST_STEPS and rows < 2**31, "a summary's size is wrong")
        parts = [cursor.take(cursor.number()).tobytes() for _ in range(4)]
        words = np.array([inflate_words(part, rows * len(stops)) for part in parts])
        return cls(stops, words.view(np.float64).reshape(4, rows, len(stops)))


@kernel
def _add_up(values: Floats, stops: Ints, figures: Floats) -> None:
    for row in range(len(values)):
        start = 0
        for stretch, stop in enumerate(stops):
            count = 0
            total = 0.0
            least = np.inf
            greatest = -np.inf
            for value in values[row, start:stop]:
                if value == value:
                    count += 1
                    total += value
                    least = min(least, value)
                    greatest = max(greatest, value)
            if count:
                for place, figure in enumerate((float(count), total, least, greatest)):
                    figures[place, row, stretch] = figure
            start = stop
