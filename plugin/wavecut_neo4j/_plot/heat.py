"""The whole network: nodes by time, with the rows in the order of the tree."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import wavecut
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._plot.figure import COLOURS, label_time_axis, new_figure
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._values.arrays import Floats, Ids, overall_means

_MOST_COLUMNS = 1500
_MOST_KEYS_LABELLED = 45
_MOST_REGIONS_MARKED = 24
# A model with a single region gives the rows no order, so this many are fitted for the picture.
_FITTED_REGIONS = 6
# If a typical node's values span less of the common scale than this, its row is one flat colour.
_LEAST_SHARE_OF_SCALE = 0.25


class _RowGroups(NamedTuple):
    """The regions that group the rows of a heat map."""

    parent: Ids
    numbers: Ids | None
    """Each region's number. Regions that were fitted for the picture have none."""
    leaves: Ids
    """Each node's leaf."""


def draw_heat(view: View, splits: Splits, history: History, span: range) -> Figure:
    with new_figure(11, 6.5) as figure:
        fill_heat(figure.subplots(), view, splits, history, span)
    return figure


def fill_heat(axes: Axes, view: View, splits: Splits, history: History, span: range) -> Ids:
    """Draw the heat map on these axes, and return the row of each node.

    If there are more steps than columns, a column is the mean of several.
    """
    if not (span and len(history.ids)):
        raise InputError("There is nothing to draw in that window. Widen it.")
    steps_per_column = math.ceil(len(span) / _MOST_COLUMNS)
    edges = np.append(np.arange(span.start, span.stop, steps_per_column), span.stop)
    values = _column_means(history, edges)
    levels = overall_means(values)
    caption = splits.with_unit(splits.name)
    if _needs_own_scales(values):
        values = _standardised(values)
        caption = f"{splits.name}: standard deviations from each node's own mean"
    groups = _row_groups(view, history, values)
    ranks = _left_to_right(groups.parent)[groups.leaves]
    order = np.lexsort((levels, ranks))
    low, high = _colour_range(values)

    times = label_time_axis(axes, history.model.time_axis, edges)
    image = axes.pcolorfast(
        times,
        np.arange(len(order) + 1),
        np.ma.masked_invalid(values[order]),
        cmap=COLOURS,
        vmin=low,
        vmax=high,
    )
    axes.figure.colorbar(image, label=caption, extend="both", fraction=0.04, pad=0.01)
    kind = view.definition.kind
    grouping = "similar neighbours together" if groups.numbers is None else "by region"
    axes.set(
        title=f"{splits.name} on {kind}, {grouping}; gaps are grey",
        ylim=(len(order), 0),
    )
    starts = np.flatnonzero(np.diff(ranks[order], prepend=-1))
    if len(starts) <= _MOST_REGIONS_MARKED:
        thickness = float(np.clip(60 / len(order), 0.4, 1.2))  # It must not hide a row.
        axes.hlines(starts[1:], times[0], times[-1], color="white", linewidth=thickness)
        if groups.numbers is not None:
            middles = (starts + np.append(starts[1:], len(order))) / 2
            numbers = groups.numbers[groups.leaves[order[starts]]]
            beside = axes.secondary_yaxis("right")
            beside.set_ticks(middles, list(map(str, numbers)), fontsize=8)
            beside.set_ylabel("region")
    stride = math.ceil(len(order) / _MOST_KEYS_LABELLED)
    labelled = np.arange(0, len(order), stride)
    axes.set_yticks(labelled + 0.5, [str(history.keys[row]) for row in order[labelled]], fontsize=7)
    if stride > 1:
        axes.set_ylabel(f"{len(order):,} nodes, of which one in {stride:,} is named")
    return np.argsort(order)


def _colour_range(values: Floats) -> tuple[float, float]:
    known = values[~np.isnan(values)]
    low, high = np.percentile(known, [1, 99]) if len(known) else (0, 1)
    return low, high


def _needs_own_scales(values: Floats) -> bool:
    """Whether the nodes differ so much in level or size that one scale would hide their changes."""
    ranges = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
    changing = ranges[ranges > 0]
    low, high = _colour_range(values)
    return bool(len(changing) and np.median(changing) < _LEAST_SHARE_OF_SCALE * (high - low))


def _standardised(values: Floats) -> Floats:
    """Each row in its own standard deviations from its own mean. A constant row is 0."""
    # Taking off a value first makes a constant row exactly 0, which its rounded mean would not.
    shifted = values - np.fmin.reduce(values, axis=1, keepdims=True)
    deviations = shifted - overall_means(shifted)[:, None]
    spreads = np.sqrt(overall_means(deviations**2))
    return np.asarray(deviations / np.where(spreads > 0, spreads, 1)[:, None])


def _row_groups(view: View, history: History, values: Floats) -> _RowGroups:
    """The model's regions or, if it has only one, a few that are fitted to these values."""
    parent, numbers = view.skeleton()
    if len(parent) > 1:
        return _RowGroups(parent, numbers, history.leaves)
    if len(values) <= _FITTED_REGIONS or np.isnan(values).all():
        return _RowGroups(parent, None, history.leaves)
    tree = wavecut.fit(view.edges_among(history), values, regions=_FITTED_REGIONS, cut_edges=2**62)
    return _RowGroups(tree.regions.parent, None, tree.leaves[tree.labels])


def _column_means(history: History, edges: Ids) -> Floats:
    """Each node's mean from each of these positions to the next, or NaN if it has no value."""
    totals = np.zeros((2, len(history.ids), len(edges) - 1))
    for part in history.occupied(range(edges[0], edges[-1])):
        values = history.values(part)
        columns, firsts = np.unique(np.searchsorted(edges, part, "right") - 1, return_index=True)
        totals[:, :, columns] += np.add.reduceat(
            [np.nan_to_num(values), ~np.isnan(values)], firsts, 2
        )
    sums, counts = totals
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def _left_to_right(parent: Ids) -> Ids:
    """For each region, how many leaves lie before it. The two sides of a split stay together."""
    leaf_counts = np.ones(len(parent), np.int64)
    before = np.zeros(len(parent), np.int64)
    # The two sides of a split have the ids `first` and `first + 1`, both above their parent's.
    for first in range(len(parent) - 2, 0, -2):
        leaf_counts[parent[first]] = leaf_counts[first] + leaf_counts[first + 1]
    for first in range(1, len(parent), 2):
        before[first] = before[parent[first]]
        before[first + 1] = before[first] + leaf_counts[first]
    return before
