"""True values beside the regions: outlines, tiles on a planar graph, or points and edges."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._plot.figure import COLOURS, INK, new_figure
from wavecut_neo4j._plot.palette import colours_apart, name_regions
from wavecut_neo4j._plot.planar import is_planar
from wavecut_neo4j._plot.scene import Scene
from wavecut_neo4j._plot.tiles import Tiles
from wavecut_neo4j._values.arrays import Floats, Ids

if TYPE_CHECKING:
    from wavecut_neo4j._plot.outlines import Outlines

_PANEL_INCHES = 6.0
# So few nodes are clearest as dots, with all their edges.
_MOST_DOTS = 100
# With no edges to draw, more nodes than this would hide one another as dots.
_MOST_LONE_DOTS = 1500
_EDGES_IN_A_PATH = 5000
_MOST_EDGES_DRAWN = 30_000
_NAME_GAP = 0.035


def draw_map(scene: Scene, regions: int | None, crop: bool, by_region: bool) -> Figure:
    """Two panels. The right one has the regions' means on the same scale, or a colour for each."""
    layout = scene.layout
    k = scene.splits.resolution(regions)
    region_of = scene.splits.coarsen(scene.leaves, k)
    cuts = scene.edges[region_of[scene.edges[:, 0]] != region_of[scene.edges[:, 1]]]
    low, high = scene.frame(crop)
    width, height = high - low
    scale = Normalize(*scene.colour_range())
    panel_aspect = float(np.clip(height / width * layout.aspect, 0.25, 1.5))
    areas = _areas(scene, low, high)
    if by_region:
        touching = region_of[cuts]
        if areas:
            touching = np.concatenate([touching, areas.touching(region_of)])
        colours = colours_apart(np.bincount(region_of), touching)[region_of]
    else:
        colours = COLOURS(scale(np.where(np.isnan(scene.values), np.nan, scene.means[region_of])))

    with new_figure(2 * _PANEL_INCHES + 1.6, panel_aspect * _PANEL_INCHES + 1.2) as figure:
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        if areas:
            areas.paint(left, COLOURS(scale(scene.values)))
            areas.paint(right, colours, region_of)
        else:
            _draw_dots(left, scene, COLOURS(scale(scene.values)), width)
            _draw_dots(right, scene, colours, width)
            _draw_edges(right, scene, cuts, INK, width, zorder=2)
        if by_region:
            if areas:
                named, centres = areas.centres(region_of)
            else:
                named, centres = _central_nodes(layout.points, region_of)
            gap = _NAME_GAP * width * np.array([1, 0.6 / layout.aspect])
            name_regions(right, centres, scene.splits.names(named), gap)
        for axes in (left, right):
            axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel=layout.x_label)
            axes.set_aspect(layout.aspect)
        left.set(title=scene.values_title, ylabel=layout.y_label)
        marked = "their borders" if areas else f"{len(cuts):,} cut edges"
        region_count = counted(k, "region", "regions")
        what = f"{region_count}, by number" if by_region else f"Means of {region_count}"
        right.set_title(f"{what}; {marked} in black")
        figure.colorbar(
            ScalarMappable(scale, COLOURS),
            ax=left if by_region else right,
            label=scene.caption,
            extend=_clipped_ends(scene.values, *scene.colour_range()),
            shrink=0.85,
        )
        if remarks := _remarks(scene, low, high, has_edges=not areas):
            figure.supxlabel(" ".join(remarks), x=0.01, ha="left", size=9, color="#555555")
    return figure


def _areas(scene: Scene, low: Floats, high: Floats) -> "Outlines | Tiles | None":
    if scene.polygons is not None:
        from wavecut_neo4j._plot.outlines import Outlines

        return Outlines(scene.polygons)
    layout = scene.layout
    return Tiles(layout.points, layout.aspect, low, high) if _suits_tiles(scene) else None


def _suits_tiles(scene: Scene) -> bool:
    points = scene.layout.points * [1, scene.layout.aspect]
    if scene.layout.is_drawing or len(points) <= _MOST_DOTS:
        return False
    return is_planar(points, scene.edges) if len(scene.edges) else len(points) > _MOST_LONE_DOTS


def _draw_dots(axes: Axes, scene: Scene, colours: Floats, width: float) -> None:
    points = scene.layout.points
    _draw_edges(axes, scene, scene.edges, "#bbbbbb", width, zorder=1)
    axes.scatter(
        points[:, 0],
        points[:, 1],
        color=colours,
        s=np.clip(12_000 / len(points), 0.6, 90),
        linewidths=0,
        zorder=3,
        rasterized=len(points) > _MOST_LONE_DOTS,
    )


def _central_nodes(points: Floats, regions: Ids) -> tuple[Ids, Floats]:
    """The regions, the largest first, and the place of the node nearest to the middle of each."""
    sizes = np.bincount(regions)
    middles = np.column_stack([np.bincount(regions, axis) for axis in points.T])
    distances = np.linalg.norm(points - middles[regions] / sizes[regions, None], axis=1)
    order = np.lexsort((distances, regions, -sizes[regions]))
    central = order[np.diff(regions[order], prepend=-1) != 0]
    return regions[central], points[central]


def _draw_edges(
    axes: Axes, scene: Scene, edges: Ids, colour: str, width: float, zorder: int
) -> None:
    """Draw edges as straight lines. The longer they are in all, the fainter they are drawn."""
    ends = scene.layout.points[edges[:: _edge_stride(scene)]]
    if scene.layout.is_globe:
        ends = _split_at_date_line(ends)
    total_length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() / width
    darkness = float(np.clip(25 / max(total_length, 1e-9), 0.01, 1))
    # Few long paths draw far faster than a path for each edge.
    for start in range(0, len(ends), _EDGES_IN_A_PATH):
        batch = ends[start : start + _EDGES_IN_A_PATH]
        path = np.concatenate([batch, np.full((len(batch), 1, 2), np.nan)], axis=1).reshape(-1, 2)
        axes.plot(
            *path.T,
            color=colour,
            linewidth=max(0.8 * darkness, 0.25),
            alpha=darkness**0.5,
            zorder=zorder,
            solid_capstyle="butt",
            rasterized=len(ends) > _EDGES_IN_A_PATH,
        )


def _edge_stride(scene: Scene) -> int:
    """One edge in this many is drawn."""
    return 1 + len(scene.edges) // _MOST_EDGES_DRAWN


def _split_at_date_line(ends: Floats) -> Floats:
    """An edge across the date line leaves the map at one side, and comes back at the other."""
    turns = np.round((ends[:, 1, 0] - ends[:, 0, 0]) / 360)
    leaving = ends.copy()
    arriving = ends[turns != 0]
    leaving[:, 1, 0] -= 360 * turns
    arriving[:, 0, 0] += 360 * turns[turns != 0]
    return np.concatenate([leaving, arriving])


def _clipped_ends(values: Floats, low: float, high: float) -> str:
    """The ends of the colour bar that have values beyond them, in Matplotlib's words."""
    has_higher = (values > high).any()
    if (values < low).any():
        return "both" if has_higher else "min"
    return "max" if has_higher else "neither"


def _remarks(scene: Scene, low: Floats, high: Floats, has_edges: bool) -> list[str]:
    points = scene.layout.points
    remarks = list(scene.remarks)
    if outside := ((points < low) | (points > high)).any(axis=1).sum():
        remarks.append(f"Nodes outside the frame: {outside:,}.")
    if missing := np.isnan(scene.values).sum():
        remarks.append(f"Nodes with no value, in grey: {missing:,}.")
    if has_edges and (stride := _edge_stride(scene)) > 1:
        remarks.append(f"One edge in {stride:,} is drawn.")
    return remarks
