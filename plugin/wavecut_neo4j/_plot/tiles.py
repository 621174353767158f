"""A map on which each node has a tile: the pixels that are nearest to it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from scipy import ndimage
from scipy.spatial import KDTree

from wavecut_neo4j._plot.figure import INK
from wavecut_neo4j._values.arrays import Floats, Ids

_PANEL_PIXELS = 900
# Borders would hide the colours if they took more than this share of the land.
_MOST_INK = 0.12


class Tiles:
    """Pixels that are far from any node, by the local spacing, stay blank."""

    def __init__(self, points: Floats, aspect: float, low: Floats, high: Floats):
        self._stretch, self._low, self._high = np.array([1, aspect]), low, high
        extent = (high - low) * self._stretch
        self._pixel = pixel = extent.max() / _PANEL_PIXELS
        across, up = (np.arange(pixel / 2, length, pixel) for length in extent)
        # Nodes that share a place would be each other's only neighbours.
        places, nodes = np.unique((points - low) * self._stretch, axis=0, return_index=True)
        search = KDTree(places)
        spacing = search.query(places, k=[5], workers=2)[0][:, 0]
        reach = np.clip(spacing, 1.5 * pixel, max(30 * pixel, 2 * np.median(spacing)))
        distance, nearest = search.query(np.dstack(np.meshgrid(across, up)), workers=2)
        is_land = distance <= 0.8 * reach[nearest]
        # The closing leaves no pinholes where nodes are sparse.
        self._is_land = is_land | ndimage.binary_closing(is_land, iterations=6)
        self._nodes = nodes[nearest]

    def paint(self, axes: Axes, colours: Floats, regions: Ids | None = None) -> None:
        """Give each tile its node's colour, and draw the borders between these regions."""
        image = colours[self._nodes]
        if regions is not None:
            on_border = self._borders(regions)
            strength = min(1.0, _MOST_INK * self._is_land.sum() / max(on_border.sum(), 1))
            image[on_border] += strength * (to_rgba(INK) - image[on_border])
        image[~self._is_land] = 0
        corners = (self._low[0], self._high[0], self._low[1], self._high[1])
        axes.imshow(image, origin="lower", extent=corners, interpolation="antialiased")

    def touching(self, regions: Ids) -> Ids:
        """`(m, 2)` regions that meet on the map, whether or not an edge joins them."""
        own = self._of_pixels(regions)
        pairs = np.concatenate(
            [np.dstack([a, b])[a != b] for a, b in ((own[1:], own[:-1]), (own[:, 1:], own[:, :-1]))]
        )
        return np.asarray(pairs[(pairs >= 0).all(axis=1)])

    def centres(self, regions: Ids) -> tuple[Ids, Floats]:
        """The regions that show, the roomiest first, and the point deepest inside each."""
        own = self._of_pixels(regions)
        inside = np.pad(self._is_land & ~self._borders(regions), 1)
        depth = ndimage.distance_transform_edt(inside)[1:-1, 1:-1].ravel()
        deepest_first = np.argsort(-depth, kind="stable")[: np.count_nonzero(depth)]
        best = deepest_first[np.sort(np.unique(own.ravel()[deepest_first], return_index=True)[1])]
        pixels = np.column_stack(np.unravel_index(best, own.shape))[:, ::-1] + 0.5
        return own.ravel()[best], self._low + pixels * self._pixel / self._stretch

    def _of_pixels(self, regions: Ids) -> Ids:
        return np.where(self._is_land, regions[self._nodes], -1)

    def _borders(self, regions: Ids) -> Ids:
        own = regions[self._nodes]
        differs = np.diff(own, axis=0, append=own[-1:]) != 0
        return np.asarray(self._is_land & (differs | (np.diff(own, append=own[:, -1:]) != 0)))
