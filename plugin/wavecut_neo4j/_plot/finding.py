"""An event on the map and on the heat map, and a suspect beside what its neighbours predict."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

import wavecut
from wavecut_neo4j._plot.figure import BLUE, INK, ORANGE, label_time_axis, new_figure
from wavecut_neo4j._plot.heat import fill_heat
from wavecut_neo4j._plot.layout import Position, lay_out, obvious_position
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._reports.findings import StoredFinding
from wavecut_neo4j._values.arrays import Ids

_FEWEST_STEPS_SHOWN = 200
_STEPS_TO_LEARN_FROM = 1000


def draw_finding(
    view: View, splits: Splits, history: History, finding: StoredFinding, position: Position | None
) -> Figure:
    """Draw an event or a suspect, with some steps before and after it for comparison."""
    rows = {str(key): row for row, key in enumerate(history.keys)}
    axis = history.model.time_axis
    parts = np.array(
        [(rows[str(key)], start, stop) for key, start, stop in finding.parts if str(key) in rows]
    )
    # Each row of `parts` is a node's row, and the positions at which its part starts and stops.
    if axis:
        parts[:, 1:] = axis.first_from(parts[:, 1:])
    parts[:, 1:] = parts[:, 1:].clip(0, history.length)
    first, stop = int(parts[:, 1].min()), int(parts[:, 2].max())
    margin = max(stop - first, (_FEWEST_STEPS_SHOWN - stop + first) // 2)
    span = range(max(first - margin, 0), min(stop + margin, history.length))
    with new_figure(12, 5.5 if finding.fault is None else 4.5) as figure:
        if finding.fault:
            _draw_suspect(figure.subplots(), view, splits, history, span, parts[0], finding.fault)
        else:
            left, right = figure.subplots(1, 2, width_ratios=(2, 3))
            _draw_on_heat(right, view, splits, history, span, parts)
            _draw_on_map(left, view, splits.name, history, parts, position)
            left.set_title(f"{len(parts):,} nodes that were {finding.kind}")
    return figure


def _draw_suspect(
    axes: Axes, view: View, splits: Splits, history: History, span: range, part: Ids, fault: str
) -> None:
    """Hide the suspect's values, and draw what `wavecut.fill` puts in their place."""
    row, first, stop = part.tolist()
    wider = history.around(span, _STEPS_TO_LEARN_FROM)
    values = history.values(wider).copy()
    shown = slice(span.start - wider.start, span.stop - wider.start)
    measured = values[row, shown].copy()
    values[row, first - wider.start : stop - wider.start] = np.nan
    predicted = wavecut.fill(view.edges_among(history), values)[row, shown]
    times = label_time_axis(axes, history.model.time_axis, np.arange(span.start, span.stop))
    around_fault = slice(max(first - span.start - 1, 0), stop - span.start + 1)
    ends = times[first - span.start], times[stop - span.start - 1]
    axes.axvspan(*ends, color=ORANGE, alpha=0.12, linewidth=0)
    axes.plot(times, measured, color=INK, linewidth=1, label="measured")
    axes.plot(
        times[around_fault],
        predicted[around_fault],
        color=BLUE,
        label="what its neighbours predict",
    )
    axes.set(
        title=f"{view.definition.kind} {history.keys[row]} seems {fault}",
        ylabel=splits.with_unit(splits.name),
    )
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def _draw_on_heat(
    axes: Axes, view: View, splits: Splits, history: History, span: range, parts: Ids
) -> None:
    heat_rows = fill_heat(axes, view, splits, history, span)
    left, right = axes.get_xlim()
    # Where the event starts and stops in each row. For a node outside it, both are at the right.
    ends = np.full((len(heat_rows), 2), right)
    inside = label_time_axis(axes, history.model.time_axis, parts[:, 1:])
    ends[heat_rows[parts[:, 0]]] = axes.convert_xunits(inside)  # type: ignore[no-untyped-call]
    # Fade all other cells with white rectangles, so that the event stands out in any colour.
    rectangles = [
        [(x0, y), (x1, y), (x1, y + 1), (x0, y + 1)]
        for y, (start, stop) in enumerate(ends)
        for x0, x1 in ((left, start), (stop, right))
    ]
    faded = PolyCollection(rectangles, color="white", alpha=0.55, linewidths=0)
    axes.add_collection(faded, autolim=False)
    axes.set_title("The event, with its surroundings veiled")


def _draw_on_map(
    axes: Axes, view: View, name: str, history: History, parts: Ids, position: Position | None
) -> None:
    view, index = view.at(int(parts[0, 1]))
    nodes = view.nodes(name)
    layout = lay_out(
        nodes,
        np.nan_to_num(nodes.values[:, index]),
        position or obvious_position(nodes) or "drawing",
    )
    keys = {history.keys[row] for row in parts[:, 0]}
    is_in_event = np.array([key in keys for key in nodes.keys(np.arange(len(nodes.leaves)))])
    edges = layout.points[np.column_stack(nodes.adjacency.nonzero())]
    axes.add_collection(LineCollection(list(edges), colors="#dddddd", linewidths=0.6, zorder=0))
    x, y = layout.points.T
    axes.scatter(x[~is_in_event], y[~is_in_event], s=12, color="#999999")
    axes.scatter(x[is_in_event], y[is_in_event], s=30, color=ORANGE)
    axes.set_aspect(layout.aspect, "datalim")
    axes.set_axis_off()
