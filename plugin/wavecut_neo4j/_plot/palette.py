"""A colour for each region, such that neighbours differ, and the text that names it."""

import matplotlib
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes

from wavecut_neo4j._plot.figure import INK
from wavecut_neo4j._values.arrays import Floats, Ids

# Paul Tol's light scheme, less its grey, which colour-blind readers can tell apart.
AREAS = matplotlib.colors.to_rgba_array(
    ["#77aadd", "#ee8866", "#eedd88", "#ffaabb", "#99ddff", "#44bb99", "#bbcc33", "#aaaa00"]
)
# His muted scheme, less its palest, as thin lines need stronger colours.
LINES = matplotlib.colors.to_rgba_array(
    ["#88ccee", "#cc6677", "#332288", "#117733", "#aa4499", "#999933", "#44aa99", "#882255"]
)
_MOST_NAMED = 120


def colours_apart(sizes: Ids, touching: Ids, palette: Floats = AREAS) -> Floats:
    """A colour for each region id, given the pairs of regions that touch.

    From the largest region down, each gets the colour that the fewest of its neighbours have.
    """
    neighbours: list[list[int]] = [[] for _ in sizes]
    for a, b in np.unique(np.sort(touching), axis=0).tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    choice = np.full(len(sizes), -1)
    uses = np.zeros(len(palette))
    for region in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        # A neighbour with no colour yet has -1. It is counted in bin 0, which is dropped.
        uses_nearby = np.bincount(choice[neighbours[region]] + 1, minlength=len(palette) + 1)[1:]
        choice[region] = np.lexsort((uses, uses_nearby))[0]
        uses[choice[region]] += 1
    return np.asarray(palette[choice])


def central_points(points: Floats, regions: Ids) -> tuple[Ids, Floats]:
    """The regions, the largest first, and the point nearest to the middle of each."""
    sizes = np.bincount(regions)
    sums = np.column_stack([np.bincount(regions, axis) for axis in points.T])
    distances = np.linalg.norm(points - sums[regions] / sizes[regions, None], axis=1)
    order = np.lexsort((distances, regions, -sizes[regions]))
    central = order[np.diff(regions[order], prepend=-1) != 0]
    return regions[central], points[central]


def name_regions(axes: Axes, places: Floats, names: list[str], gap: Floats) -> None:
    """Write names in order, leaving out any that would come within `gap` of an earlier one."""
    written = np.empty((0, 2))
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for place, name in zip(places, names, strict=True):
        if len(written) < _MOST_NAMED and not (np.abs(written - place) < gap).all(axis=1).any():
            written = np.vstack([written, place])
            x, y = place
            style = {"size": 8, "color": INK, "path_effects": halo, "zorder": 5, "clip_on": True}
            axes.text(x, y, name, ha="center", va="center", fontdict=style)
