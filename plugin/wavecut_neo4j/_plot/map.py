"""True values beside the regions' means, with the cut edges marked."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.spatial import KDTree

from wavecut_neo4j._model.arrays import Floats
from wavecut_neo4j._plot.figure import COLOURS, INK, new_figure
from wavecut_neo4j._plot.scene import Scene

Paint = Callable[[Axes, Floats], object]

_PANEL_INCHES, _PANEL_PIXELS = 6.0, 900
# More nodes than this would hide one another as dots.
_MOST_DOTS = 1500
_MOST_EDGES_DRAWN = 5000


def draw_map(scene: Scene, regions: int | None, crop: bool) -> Figure:
    """Two panels on one colour scale."""
    layout, k = scene.layout, scene.splits.resolution(regions)
    own = scene.splits.coarsen(scene.leaves, k)
    cuts = scene.edges[own[scene.edges[:, 0]] != own[scene.edges[:, 1]]]
    means = np.where(np.isnan(scene.values), np.nan, scene.means[own])
    (low, high), scale = scene.frame(crop), Normalize(*scene.colour_range())
    shape = float(np.clip((high - low)[1] / (high - low)[0] * layout.aspect, 0.25, 1.5))
    as_tiles = len(own) > _MOST_DOTS and not layout.is_drawing
    paint = _tiles(scene, low, high, scale) if as_tiles else _dots(scene, scale)

    with new_figure(2 * _PANEL_INCHES + 1.6, shape * _PANEL_INCHES + 1.2) as figure:
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, values in ((left, scene.values), (right, means)):
            paint(axes, values)
            axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel=layout.x_label)
            axes.set_aspect(layout.aspect)
        _mark_cuts(right, layout.points[cuts], as_tiles, layout.aspect, (high - low)[0])
        left.set(title=scene.values_title, ylabel=layout.y_label)
        right.set_title(f"Means of {k:,} regions; {len(cuts):,} cut edges in black")
        figure.colorbar(
            ScalarMappable(scale, COLOURS),
            ax=right,
            label=scene.caption,
            extend=_clipped_ends(scene.values, *scene.colour_range()),
            shrink=0.85,
        )
        if remarks := _remarks(scene, low, high):
            figure.supxlabel(" ".join(remarks), x=0.01, ha="left", size=9, color="#555555")
    return figure


def _dots(scene: Scene, scale: Normalize) -> Paint:
    points, is_large = scene.layout.points, len(scene.leaves) > _MOST_DOTS

    def paint(axes: Axes, values: Floats) -> None:
        if len(scene.edges) <= _MOST_EDGES_DRAWN:
            _lines(axes, points[scene.edges], "#cccccc", width=0.5, alpha=1, zorder=1)
        axes.scatter(
            points[:, 0],
            points[:, 1],
            color=COLOURS(scale(values)),
            s=np.clip(12_000 / len(points), 0.6, 90),
            linewidths=0,
            zorder=3,
            rasterized=is_large,
        )

    return paint


def _tiles(scene: Scene, low: Floats, high: Floats, scale: Normalize) -> Paint:
    """Give each pixel the colour of the nearest node, unless that is far by the local spacing."""
    stretch = np.array([1, scene.layout.aspect])
    extent = (high - low) * stretch
    pixel = extent.max() / _PANEL_PIXELS
    across, up = (np.arange(pixel / 2, length, pixel) for length in extent)
    # Nodes that share a place would be each other's only neighbours.
    places, nodes = np.unique((scene.layout.points - low) * stretch, axis=0, return_index=True)
    search = KDTree(places)
    reach = np.clip(search.query(places, k=[5], workers=2)[0][:, 0], 1.5 * pixel, 30 * pixel)
    distance, nearest = search.query(np.dstack(np.meshgrid(across, up)), workers=2)
    is_land = distance <= 0.8 * reach[nearest]
    is_land |= ndimage.binary_closing(is_land, iterations=6)  # no pinholes where nodes are sparse

    def paint(axes: Axes, values: Floats) -> None:
        image = COLOURS(scale(values))[nodes[nearest]]
        image[~is_land] = 0
        corners = (low[0], high[0], low[1], high[1])
        axes.imshow(image, origin="lower", extent=corners, interpolation="nearest")

    return paint


def _mark_cuts(axes: Axes, ends: Floats, as_tiles: bool, aspect: float, span: float) -> None:
    """Draw the cut edges: as strokes across them on a map of tiles, as lines on a map of dots."""
    if as_tiles:
        along = (ends[:, 1] - ends[:, 0]) * [1, aspect]
        half = 0.3 * along[:, ::-1] * [-1, 1 / aspect]
        ends = ends.mean(axis=1, keepdims=True) + np.stack([-half, half], axis=1)
    # The more ink the edges need, the fainter they are, so that the colours show through.
    ink = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() / span
    strength = float(np.clip(25 / max(ink, 1e-9), 0.02, 1))
    _lines(axes, ends, INK, width=max(0.9 * strength, 0.3), alpha=strength**0.5, zorder=2)


def _lines(axes: Axes, ends: Floats, colour: str, width: float, alpha: float, zorder: int) -> None:
    # Few long paths draw far faster than a path for each edge.
    for start in range(0, len(ends), _MOST_EDGES_DRAWN):
        some = ends[start : start + _MOST_EDGES_DRAWN]
        path = np.concatenate([some, np.full((len(some), 1, 2), np.nan)], axis=1).reshape(-1, 2)
        axes.plot(
            *path.T,
            color=colour,
            linewidth=width,
            alpha=alpha,
            zorder=zorder,
            solid_capstyle="butt",
            rasterized=len(ends) > _MOST_EDGES_DRAWN,
        )


def _clipped_ends(values: Floats, low: float, high: float) -> str:
    return ("neither", "min", "max", "both")[(values < low).any() + 2 * (values > high).any()]


def _remarks(scene: Scene, low: Floats, high: Floats) -> list[str]:
    points = scene.layout.points
    counts = {
        "outside the frame": ((points < low) | (points > high)).any(axis=1).sum(),
        "with no value, in grey": np.isnan(scene.values).sum(),
    }
    return [*scene.remarks, *(f"Nodes {what}: {n:,}." for what, n in counts.items() if n)]
