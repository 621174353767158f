"""The whole network: nodes by time, with the rows in the order of the tree."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import wavecut
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._plot.figure import COLOURS, new_figure, time_axis_of
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._values.arrays import Floats, Ids, overall_means

_MOST_COLUMNS, _MOST_KEYS, _MOST_BANDS, _OWN_REGIONS = 1500, 45, 24, 6


def draw_heat(view: View, splits: Splits, history: History, span: range) -> Figure:
    with new_figure(11, 6.5) as figure:
        fill_heat(figure.subplots(), view, splits, history, span)
    return figure


def fill_heat(axes: Any, view: View, splits: Splits, history: History, span: range) -> Ids:
    """A column is the mean of as many steps as need be. Returns the row of each node."""
    if not (span and len(history.ids)):
        raise InputError("There is nothing to draw in that window. Widen it.")
    edges = np.append(np.arange(span.start, span.stop, -(-len(span) // _MOST_COLUMNS)), span.stop)
    values = _column_means(history, edges)
    (parent, numbers), leaves, whose = view.skeleton(), history.leaves, "its region"
    if len(parent) == 1 and len(values) > _OWN_REGIONS and not np.isnan(values).all():
        tree = wavecut.fit(view.edges_among(history), values, regions=_OWN_REGIONS, cut_edges=2**62)
        parent, leaves, whose = (
            tree.regions.parent,
            tree.leaves[tree.labels],
            "a region fitted to this window",
        )
        numbers = np.cumsum(tree.regions.rank == 0)
    ranks = _left_to_right(parent)[leaves]
    order = np.lexsort((overall_means(values), ranks))
    known = values[~np.isnan(values)]
    low, high = np.percentile(known, [1, 99]) if len(known) else (0, 1)

    times = time_axis_of(axes, history.model.time_axis, edges)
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
    axes.set(
        title=f"{splits.name} on {view.definition.kind}, each node in {whose}; gaps are grey",
        ylim=(len(order), 0),
    )
    starts = np.flatnonzero(np.diff(ranks[order], prepend=-1))
    if len(starts) <= _MOST_BANDS:
        axes.hlines(starts[1:], times[0], times[-1], color="white", linewidth=1.2)
    if len(order) <= _MOST_KEYS:
        axes.set_yticks(
            np.arange(len(order)) + 0.5, [str(history.keys[row]) for row in order], fontsize=7
        )
    elif len(starts) <= _MOST_BANDS:
        middles = (starts + np.append(starts[1:], len(order))) / 2
        axes.set_yticks(middles, [f"region {numbers[leaves[order[own]]]}" for own in starts])
    axes.tick_params(axis="y", length=0)
    return np.argsort(order)


def _column_means(history: History, edges: Ids) -> Floats:
    totals = np.zeros((2, len(history.ids), len(edges) - 1))
    for part in history.occupied(range(edges[0], edges[-1])):
        values = history.values(part)
        columns, firsts = np.unique(np.searchsorted(edges, part, "right") - 1, return_index=True)
        totals[:, :, columns] += np.add.reduceat(
            [np.nan_to_num(values), ~np.isnan(values)], firsts, 2
        )
    return np.asarray(totals[0] / np.where(totals[1] > 0, totals[1], np.nan))


def _left_to_right(parent: Ids) -> Ids:
    """For each region, how many leaves lie before it. The two sides of a split stay together."""
    leaves, before = np.ones(len(parent), np.int64), np.zeros(len(parent), np.int64)
    for first in range(len(parent) - 2, 0, -2):
        leaves[parent[first]] = leaves[first] + leaves[first + 1]
    for first in range(1, len(parent), 2):
        before[first] = before[parent[first]]
        before[first + 1] = before[first] + leaves[first]
    return before
