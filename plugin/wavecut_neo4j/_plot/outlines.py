"""A map on which each node has its real outline. `Outlines` has the methods of `Tiles`."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path

from wavecut_neo4j._places.dissolve import dissolved
from wavecut_neo4j._places.places import Geometries
from wavecut_neo4j._plot.figure import INK
from wavecut_neo4j._values.arrays import Floats, Ids

# More outlines than this are drawn as pixels, even in a vector file.
_MOST_VECTORS = 5000


class Outlines:
    def __init__(self, polygons: Geometries):
        self._polygons = polygons
        self._paths = paths_of(polygons)
        self._regions: tuple[Ids, Geometries] | None = None

    def paint(self, axes: Axes, colours: Floats, regions: Ids | None = None) -> None:
        """Fill each outline with its node's colour, and draw the borders of these regions."""
        is_large = len(self._paths) > _MOST_VECTORS
        # An edge in its own colour hides the seams between neighbours.
        filled = PathCollection(self._paths, facecolors=colours, edgecolors=colours, linewidths=0.2)
        filled.set(transform=axes.transData, rasterized=is_large)
        axes.add_collection(filled, autolim=False)
        if regions is not None:
            rings = shapely.get_rings(shapely.get_parts(self._dissolved(regions)[1]))
            width = float(np.clip(12 / np.sqrt(len(rings) + 1), 0.15, 0.9))
            lines = [shapely.get_coordinates(ring) for ring in rings]
            borders = LineCollection(lines, colors=INK, linewidths=width, rasterized=is_large)
            axes.add_collection(borders, autolim=False)

    def touching(self, regions: Ids) -> Ids:
        """`(m, 2)` regions that meet on the map, whether or not an edge joins them."""
        ids, shapes = self._dissolved(regions)
        pairs = ids[shapely.STRtree(shapes).query(shapes, predicate="intersects").T]
        return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])

    def centres(self, regions: Ids) -> tuple[Ids, Floats]:
        """The regions that show, the widest first, and the point farthest inside each."""
        ids, shapes = self._dissolved(regions)
        radii = shapely.maximum_inscribed_circle(shapes)
        order = np.argsort(-shapely.length(radii), kind="stable")
        return ids[order], shapely.get_coordinates(shapely.get_point(radii[order], 0))

    def _dissolved(self, regions: Ids) -> tuple[Ids, Geometries]:
        self._regions = self._regions or dissolved(self._polygons, regions)
        return self._regions


def paths_of(polygons: Geometries) -> list[Path]:
    """A path for each node, empty if it has no outline. Holes run opposite to outer rings."""
    parts, node_of = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring_of, prepend=-1) != 0, Path.MOVETO, Path.LINETO)
    codes[np.diff(ring_of, append=-1) != 0] = Path.CLOSEPOLY
    ends = np.searchsorted(node_of[part_of][ring_of], np.arange(1, len(polygons)))
    return list(map(Path, np.split(points, ends), np.split(codes, ends)))


def as_svg(polygons: Geometries, low: Floats, stretch: Floats) -> list[str]:
    """Each outline as an SVG path, in the page's coordinates: `(point - low) * stretch`."""
    placed = shapely.simplify(
        shapely.transform(polygons, lambda points: (points - low) * stretch), 5e-5
    )
    return [
        "".join(
            f"{'M' if code == Path.MOVETO else 'L'}{x:.6f} {y:.6f}"
            for (x, y), code in zip(np.asarray(path.vertices), np.asarray(path.codes), strict=True)
        )
        for path in paths_of(placed)
    ]
