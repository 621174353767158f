"""Error against the number of regions, and one node's series."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from wavecut_neo4j._jobs.view import View
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._plot.figure import BLUE, INK, ORANGE, PLAIN_NUMBERS, new_figure
from wavecut_neo4j._plot.refits import Refits
from wavecut_neo4j._plot.splits import Splits

_MOST_MARKERS = 60


def draw_error(splits: Splits, refits: Refits | None) -> Figure:
    """The error of the tree's first splits, and that of new fits with the variance they explain."""
    k, rmse = splits.n_leaves, splits.rmse
    most, highest = k, rmse[0]
    with new_figure(7.5, 4.8) as figure:
        axes = figure.subplots()
        axes.plot(
            np.arange(1, k + 1),
            rmse,
            color=BLUE,
            linestyle="--",
            marker="s",
            markevery=[-1],
            label="this tree's first splits, whose regions may be in pieces",
        )
        if refits:
            most, highest = max(most, refits.regions[-1]), max(highest, refits.rmse[0])
            label = "a new fit with that limit, and the variance it explains"
            axes.plot(refits.regions, refits.rmse, "o-", color=ORANGE, label=label)
            for size, error, explained in list(zip(*refits, strict=True))[1:]:
                text = f"{size:,}: {explained:.1%}"
                axes.annotate(text, (size, error), xytext=(2, 7), textcoords="offset points")
        figure.legend(loc="outside lower left", reverse=True)
        axes.set(
            title="Error against the number of regions",
            xlabel="regions",
            ylabel=splits.with_unit(f"RMSE of {splits.name}"),
            xscale="log",
            xlim=(0.9, 1.1 * most**1.15),
            ylim=(0, 1.08 * highest or 1),
        )
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most <= 1000 else (1,)))
        axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="#eeeeee")
    return figure


def draw_series(view: View, splits: Splits, key: Any) -> Figure:
    """One node's list and what the helpers give for it, above their difference."""
    name = splits.name
    if splits.length is None:
        raise InputError(f"A series needs a list, and {name!r} is a number. Draw a map instead.")
    leaf, values, value, low, high = view.series(name, key)
    bound = view.figures.properties[name].bound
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
        title = f"{view.definition.kind} {key}, in region {leaf}"
        top.set(title=title, ylabel=splits.with_unit(name))
        top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
        bottom.set(xlabel="position in the list", ylabel=splits.with_unit("error"))
        bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
