"""One look for every figure: colour-blind-safe lines that also differ by marker."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, without its yellow, which is faint on white.
_COLOURS = ("#000000", "#D55E00", "#56B4E9", "#0072B2", "#009E73", "#CC79A7", "#E69F00")
_MARKERS = "os^vDPX"
_PANEL_INCHES = (4.2, 3.1)


def line_style(series: int) -> dict[str, Any]:
    """Return the keywords for `Axes.plot` that set a series apart from the others."""
    i = series % len(_COLOURS)
    # Hollow markers stay visible where two series coincide.
    return {"color": _COLOURS[i], "marker": _MARKERS[i], "fillstyle": "none", "linewidth": 1.3}


def panels(rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    """Return a figure that needs no display, and its axes in reading order."""
    width, height = _PANEL_INCHES
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.92")
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    """Write the figure, with one legend above it for the labelled lines of all its panels."""
    lines = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines), frameon=False
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)
