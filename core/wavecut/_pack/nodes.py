"""The nodes' rows: each follows its own leaf's guide, and those of bordering leaves."""

from typing import NamedTuple

import numpy as np

from wavecut._kernel import Floats, Ints
from wavecut._pack.gains import fit_rows, guide_choices
from wavecut._pack.guides import Guides, Layout
from wavecut._pack.rows import ENTRY_WIDTH, NODE_STEP
from wavecut._threads import map_on_two

# This keeps every sum of products within 64 bits. A value further from the origin is stored whole.
_MOST_UNITS = 2.0**36
# A unit is a little short, which leaves room for the rounding of floats.
_UNIT_PER_BOUND = 2 / NODE_STEP * (1 - 2.0**-20)
_ROWS_AT_ONCE = 1024
_SAMPLED_FOR_ORIGIN = 10_000


class Scaled(NamedTuple):
    """Values as `origin + unit * targets`. A target is NaN for a gap, and for a far value."""

    origin: float
    unit: float
    targets: Floats


def scale(values: Floats, bound: float) -> Scaled:
    """Measure the values from a typical one of them, so that a spike cannot move the origin."""
    sample = values[:: 1 + values.size // _SAMPLED_FOR_ORIGIN]
    sample = values[~np.isnan(values)] if np.isnan(sample).all() else sample[~np.isnan(sample)]
    origin = float(np.quantile(sample, 0.5, method="lower")) if len(sample) else 0.0
    unit = bound * _UNIT_PER_BOUND
    return Scaled(origin, unit, in_units(values, origin, unit))


def in_units(values: Floats, origin: float, unit: float) -> Floats:
    """The targets of these values."""
    with np.errstate(all="ignore"):
        targets = np.subtract(values, origin, order="C")
        targets /= unit
    targets[(targets > _MOST_UNITS) | (targets < -_MOST_UNITS)] = np.nan
    return targets


class NodeRows(NamedTuple):
    """The rows' integers, and about the bits that they take: as they are, and with no guides."""

    entries: Ints
    corrections: Ints
    decoded: Ints
    bits: float
    bits_alone: float


def fit_nodes(targets: Floats, layout: Layout, guides: Guides | None) -> NodeRows:
    """Quantise each row against the guides that serve it best, if any."""
    entries = np.zeros((len(targets), ENTRY_WIDTH), np.int64)
    corrections = np.zeros(targets.shape, np.int64)
    decoded = np.zeros(targets.shape, np.int64)
    series = guides.series if guides else np.zeros((0, targets.shape[1]), np.int64)
    neighbours = layout.neighbours()
    order = np.argsort(layout.leaves, kind="stable")
    new_leaf = np.flatnonzero(np.diff(layout.leaves[order])) + 1

    def fit_some(rows: Ints) -> tuple[float, float]:
        leaf = int(layout.leaves[rows[0]])
        nearby = np.empty(0, np.int64)
        if guides:
            nearby = guides.of_region[[leaf, *neighbours.get(leaf, ())]]
        choices = guide_choices(series, nearby)
        return fit_rows(targets, rows, series, choices, NODE_STEP, entries, corrections, decoded)

    breaks = np.union1d(new_leaf, np.arange(_ROWS_AT_ONCE, len(order), _ROWS_AT_ONCE))
    bits, bits_alone = np.sum(map_on_two(fit_some, np.split(order, breaks)), axis=0)
    return NodeRows(entries, corrections, decoded, bits, bits_alone)
