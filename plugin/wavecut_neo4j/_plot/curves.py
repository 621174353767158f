"""Error against the number of regions, and one node's series."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from wavecut_neo4j._errors import InputError
from wavecut_neo4j._plot.figure import BLUE, INK, ORANGE, PLAIN_NUMBERS, new_figure
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._plot.subject import Subject
from wavecut_neo4j._store.decode import decode

_MOST_MARKERS = 60


def draw_error(splits: Splits) -> Figure:
    """The error of the tree's first splits, with the variance explained at some sizes."""
    k, rmse = splits.n_leaves, splits.rmse
    with new_figure(7.5, 4.5) as figure:
        axes = figure.subplots()
        marker = "o" if k <= _MOST_MARKERS else None
        axes.plot(np.arange(1, k + 1), rmse, color=BLUE, marker=marker, markersize=3)
        for size in np.unique(np.geomspace(1, k, 6).round().astype(int))[1:].tolist():
            explained = 1 - splits.error[size - 1] / splits.error[0] if splits.error[0] else 1
            axes.plot(size, rmse[size - 1], "o", color=ORANGE)
            axes.annotate(
                f"{size:,}: {explained:.1%}",
                (size, rmse[size - 1]),
                xytext=(2, 7),
                textcoords="offset points",
            )
        axes.set(
            title="Error against size, with the variance that so many regions explain",
            xlabel="regions",
            ylabel=splits.with_unit(f"RMSE of {splits.name}"),
            xscale="log",
            xlim=(0.9, 1.1 * k**1.15),
            ylim=(0, 1.08 * rmse[0] or 1),
        )
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if k <= 1000 else (1,)))
        axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="#eeeeee")
    return figure


def draw_series(subject: Subject, splits: Splits, key: Any) -> Figure:
    """One node's list and what the helpers give for it, above their difference."""
    name = splits.name
    if splits.length is None:
        raise InputError(f"A series needs a list, and {name!r} is a number. Draw a map instead.")
    values, leaf, carried = subject.member(name, key)
    decoded = decode({leaf: splits.regions[leaf]}, np.array([leaf]), [carried], name, len(values))
    value, low, high = decoded.value[0], decoded.low[0], decoded.high[0]
    bound = subject.figures.properties[name].bound
    band = "range in its region" if bound is None else f"bound, ±{bound:.3g}"
    steps, is_short = np.arange(len(values)), len(values) <= _MOST_MARKERS
    line: dict[str, Any] = {"linewidth": 1.2 if is_short else 0.7, "marker": "." * is_short}

    with new_figure(11, 5.5) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        top.fill_between(steps, low, high, color=BLUE, alpha=0.25, linewidth=0, label=band)
        bottom.fill_between(steps, low - value, high - value, color=BLUE, alpha=0.25, linewidth=0)
        top.plot(steps, value, color=BLUE, label="reconstruction", **line)
        if not np.isnan(values).all():
            top.plot(steps, values, color=ORANGE, linestyle="--", label="true", **line)
            bottom.plot(steps, values - value, color=INK, **line)
        title = f"{subject.definition.label} {key}, in region {leaf}"
        top.set(title=title, ylabel=splits.with_unit(name))
        top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
        bottom.set(xlabel="position in the list", ylabel=splits.with_unit("error"))
        bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
