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


class _RowGroups(NamedTuple):
    """The regions that group the rows of a heat map."""

    parent: Ids
    numbers: Ids
    """Each region's number."""
    leaves: Ids
    """Each node's leaf."""
    description: str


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
    groups = _row_groups(view, history, values)
    ranks = _left_to_right(groups.parent)[groups.leaves]
    order = np.lexsort((overall_means(values), ranks))
    known = values[~np.isnan(values)]
    low, high = np.percentile(known, [1, 99]) if len(known) else (0, 1)

    times = label_time_axis(axes, history.model.time_axis, edges)
    image = axes.pcolorfast(
        times,
        np.arange(len(order) + 1),
        np.ma.masked_invalid(values[order]),
        cmap=COLOURS,
        vmin=low,
        vmax=high,
    )
    axes.figure.colorbar(
        image, label=splits.with_unit(splits.name), extend="both", fraction=0.04, pad=0.01
    )
    kind = view.definition.kind
    axes.set(
        title=f"{splits.name} on {kind}, each node in {groups.description}; gaps are grey",
        ylim=(len(order), 0),
    )
    starts = np.flatnonzero(np.diff(ranks[order], prepend=-1))
    if len(starts) <= _MOST_REGIONS_MARKED:
        axes.hlines(starts[1:], times[0], times[-1], color="white", linewidth=1.2)
    if len(order) <= _MOST_KEYS_LABELLED:
        axes.set_yticks(
            np.arange(len(order)) + 0.5, [str(history.keys[row]) for row in order], fontsize=7
        )
    elif len(starts) <= _MOST_REGIONS_MARKED:
        middles = (starts + np.append(starts[1:], len(order))) / 2
        numbers = groups.numbers[groups.leaves[order[starts]]]
        axes.set_yticks(middles, [f"region {number}" for number in numbers])
    axes.tick_params(axis="y", length=0)
    return np.argsort(order)


def _row_groups(view: View, history: History, values: Floats) -> _RowGroups:
    """The model's regions or, if it has only one, a few that are fitted to these values."""
    parent, numbers = view.skeleton()
    if len(parent) != 1 or len(values) <= _FITTED_REGIONS or np.isnan(values).all():
        return _RowGroups(parent, numbers, history.leaves, "its region")
    tree = wavecut.fit(view.edges_among(history), values, regions=_FITTED_REGIONS, cut_edges=2**62)
    return _RowGroups(
        parent=tree.regions.parent,
        numbers=np.cumsum(tree.regions.rank == 0),
        leaves=tree.leaves[tree.labels],
        description="a region fitted to this window",
    )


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
