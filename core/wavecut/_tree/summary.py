"""What is known about sets of nodes, in the user's units."""

from typing import NamedTuple

import numpy as np

from wavecut._kernel import Floats, Ids, Ints


class Summary(NamedTuple):
    """One row per set. All but `size` have one column per value, NaN where none is present."""

    size: Ints
    present: Ints
    mean: Floats
    minimum: Floats
    maximum: Floats

    def take(self, rows: Ints) -> "Summary":
        return Summary._make(array[rows] for array in self)

    def put(self, rows: Ints, other: "Summary") -> None:
        for array, source in zip(self, other, strict=True):
            array[rows] = source


def summarise(values: Floats, labels: Ids) -> Summary:
    """Summarise the `(n, d)` values of each label in `0..k-1`."""
    size = np.bincount(labels)
    first = np.cumsum(size) - size
    grouped = values[np.argsort(labels, kind="stable")]
    missing = np.isnan(grouped)
    present = np.add.reduceat(~missing, first, dtype=np.int64)
    minimum, maximum = np.fmin.reduceat(grouped, first), np.fmax.reduceat(grouped, first)
    # Summing the excess over the minimum keeps the digits that a large offset would take.
    grouped -= np.repeat(minimum, size, axis=0)
    grouped[missing] = 0.0
    mean = minimum + np.add.reduceat(grouped, first) / np.maximum(present, 1)
    return Summary(size, present, np.minimum(mean, maximum), minimum, maximum)


def unite(a: Summary, b: Summary) -> Summary:
    """Summarise the unions of disjoint sets, row by row."""
    present = a.present + b.present
    minimum, maximum = np.fmin(a.minimum, b.minimum), np.fmax(a.maximum, b.maximum)
    between = a.mean + (b.mean - a.mean) * (b.present / np.maximum(present, 1))
    mean = np.where(np.isnan(between), np.fmax(a.mean, b.mean), between)
    return Summary(a.size + b.size, present, np.clip(mean, minimum, maximum), minimum, maximum)


def unite_by_label(sets: Summary, labels: Ids) -> Summary:
    """Summarise the union of the sets with each label."""
    counts = np.bincount(labels)
    first = np.cumsum(counts) - counts
    grouped = sets.take(np.argsort(labels, kind="stable"))
    present = np.add.reduceat(grouped.present, first)
    minimum = np.fmin.reduceat(grouped.minimum, first)
    maximum = np.fmax.reduceat(grouped.maximum, first)
    excess = np.nan_to_num(grouped.mean - np.repeat(minimum, counts, axis=0)) * grouped.present
    mean = np.minimum(minimum + np.add.reduceat(excess, first) / np.maximum(present, 1), maximum)
    return Summary(np.add.reduceat(grouped.size, first), present, mean, minimum, maximum)


def haar_split(a: Summary, b: Summary, column_weights: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients and the energy of the split into `a` and `b`, row by row."""
    gap = np.nan_to_num(a.mean - b.mean)
    coefficient = gap * (a.present * (b.present / np.maximum(a.present + b.present, 1)))
    return coefficient, (coefficient * gap * column_weights).sum(axis=1)
