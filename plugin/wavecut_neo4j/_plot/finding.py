"""An event on the map and on the heat map, and a suspect beside what its neighbours predict."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

import wavecut
from wavecut_neo4j._plot.figure import BLUE, INK, ORANGE, new_figure, time_axis_of
from wavecut_neo4j._plot.heat import fill_heat
from wavecut_neo4j._plot.layout import Position, lay_out, obvious_position
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._reports.findings import StoredFinding
from wavecut_neo4j._values.arrays import Ids

_FEWEST_SHOWN, _STEPS_TO_LEARN_FROM = 200, 1000


def draw_finding(
    view: View, splits: Splits, history: History, found: StoredFinding, position: Position | None
) -> Figure:
    """With as many steps before it and after it as give its surroundings."""
    rows = {node: row for row, node in enumerate(history.ids.tolist())}
    axis = history.model.time_axis
    parts = np.array(
        [(rows[node], start, stop) for node, start, stop in found.parts if node in rows]
    )
    parts[:, 1:] = (axis.first_from(parts[:, 1:]) if axis else parts[:, 1:]).clip(0, history.length)
    first, stop = int(parts[:, 1].min()), int(parts[:, 2].max())
    margin = max(stop - first, (_FEWEST_SHOWN - stop + first) // 2)
    span = range(max(first - margin, 0), min(stop + margin, history.length))
    with new_figure(12, 5.5 if found.fault is None else 4.5) as figure:
        if found.fault:
            _draw_suspect(figure.subplots(), view, splits, history, span, parts[0], found.fault)
        else:
            left, right = figure.subplots(1, 2, width_ratios=(2, 3))
            _draw_on_heat(right, view, splits, history, span, parts)
            _draw_on_map(left, view, splits.name, history, parts, position)
            left.set_title(f"{len(parts):,} nodes that were {found.kind}")
    return figure


def _draw_suspect(
    axes: Any, view: View, splits: Splits, history: History, span: range, part: Ids, fault: str
) -> None:
    (row, first, stop), wider = part.tolist(), history.around(span, _STEPS_TO_LEARN_FROM)
    values = history.values(wider).copy()
    shown = slice(span.start - wider.start, span.stop - wider.start)
    measured = values[row, shown].copy()
    values[row, first - wider.start : stop - wider.start] = np.nan
    predicted = wavecut.fill(view.edges_among(history), values)[row, shown]
    times = time_axis_of(axes, history.model.time_axis, np.arange(span.start, span.stop))
    own = slice(max(first - span.start - 1, 0), stop - span.start + 1)
    ends = times[first - span.start], times[stop - span.start - 1]
    axes.axvspan(*ends, color=ORANGE, alpha=0.12, linewidth=0)
    axes.plot(times, measured, color=INK, linewidth=1, label="measured")
    axes.plot(times[own], predicted[own], color=BLUE, label="what its neighbours predict")
    axes.set(
        title=f"{view.definition.kind} {history.keys[row]} seems {fault}",
        ylabel=splits.with_unit(splits.name),
    )
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def _draw_on_heat(
    axes: Any, view: View, splits: Splits, history: History, span: range, parts: Ids
) -> None:
    places = fill_heat(axes, view, splits, history, span)
    (left, right), height = axes.get_xlim(), len(places)
    ends = np.full((height, 2), right)
    inside = time_axis_of(axes, history.model.time_axis, parts[:, 1:])
    ends[places[parts[:, 0]]] = axes.convert_xunits(inside)
    # A veil over all other cells lets the event stand out, whatever its colours.
    veil = [
        [(a, y), (b, y), (b, y + 1), (a, y + 1)]
        for y, (start, stop) in enumerate(ends)
        for a, b in ((left, start), (stop, right))
    ]
    axes.add_collection(PolyCollection(veil, color="white", alpha=0.55, linewidths=0), False)
    axes.set_title("The event, with its surroundings veiled")


def _draw_on_map(
    axes: Any, view: View, name: str, history: History, parts: Ids, position: Position | None
) -> None:
    view, index = view.at(int(parts[0, 1]))
    nodes = view.nodes(name)
    points = lay_out(
        nodes,
        np.nan_to_num(nodes.values[:, index]),
        position or obvious_position(nodes) or "drawing",
    )
    keys = {history.keys[row] for row in parts[:, 0]}
    is_in = np.array([key in keys for key in nodes.keys(np.arange(len(nodes.leaves)))])
    edges = points.points[np.column_stack(nodes.adjacency.nonzero())]
    axes.add_collection(LineCollection(list(edges), colors="#dddddd", linewidths=0.6, zorder=0))
    axes.scatter(*points.points[~is_in].T, s=12, color="#999999")
    axes.scatter(*points.points[is_in].T, s=30, color=ORANGE)
    axes.set_aspect(points.aspect, "datalim")
    axes.set_axis_off()
