"""Nodes' series over time."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._plot.figure import BLUE, INK, LINES, ORANGE, new_figure, time_axis_of
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._reports.arrays import NodeSeries
from wavecut_neo4j._time.window import Window

_MOST_MARKERS = 60


def draw_series(view: View, splits: Splits, keys: Sequence[Any], window: Window) -> Figure:
    """One node's reconstruction over its true values and above their difference, or several's."""
    name = splits.name
    if splits.length is None:
        raise InputError(f"A series needs a list, and {name!r} is a number. Draw a map instead.")
    found = [view.series(name, key) for key in keys]
    span = window.positions(
        view.axis, max((len(own.value) for own in found), default=0), view.definition.slack
    )
    if not span:
        raise InputError("There is nothing to draw in that window. Widen it.")
    found = [NodeSeries(own.leaf, *(a[span.start : span.stop] for a in own[1:])) for own in found]
    is_short = len(span) <= _MOST_MARKERS
    line: dict[str, Any] = {"linewidth": 1.2 if is_short else 0.7, "marker": "." * is_short}
    has_error = len(found) == 1 and bool((found[0].high > found[0].low).any())

    with new_figure(11, 5.5 if has_error else 4.5) as figure:
        panels = figure.subplots(
            1 + has_error, sharex=True, height_ratios=(3, 1)[: 1 + has_error], squeeze=False
        )[:, 0]
        top, times = (
            panels[0],
            time_axis_of(panels[-1], view.axis, np.arange(span.start, span.stop)),
        )
        if has_error:
            _draw_with_error(
                top, panels[1], times, found[0], view.figures.properties[name].bound, line
            )
            panels[1].set_ylabel(splits.with_unit("error"))
        for key, own, colour in () if has_error else zip(keys, found, cycle(LINES)):
            top.plot(times[: len(own.value)], own.value, color=colour, label=f" {key}", **line)
        kind = view.definition.kind
        [region] = splits.names(np.array([found[0].leaf]))
        top.set(
            title=f"{kind} {keys[0]}, in region {region}" if len(found) == 1 else kind,
            ylabel=splits.with_unit(name),
        )
        if has_error or len(found) > 1:
            top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0)
    return figure


def _draw_with_error(
    top: Any, bottom: Any, times: Any, series: NodeSeries, bound: float | None, line: dict[str, Any]
) -> None:
    _, true, value, low, high = series
    band = "range in its region" if bound is None else f"bound, ±{np.nanmax(high - low) / 2:.3g}"
    top.fill_between(times, low, high, color=BLUE, alpha=0.25, linewidth=0, label=band)
    bottom.fill_between(times, low - value, high - value, color=BLUE, alpha=0.25, linewidth=0)
    top.plot(times, value, color=BLUE, label="reconstruction", zorder=3, **line)
    if not np.isnan(true).all():
        # Broad and pale, so that the reconstruction shows on top of it.
        broad = line | {"linewidth": 3 * line["linewidth"], "markersize": 11}
        top.plot(times, true, color=ORANGE, alpha=0.45, label="true", **broad)
        bottom.plot(times, true - value, color=INK, **line)
