"""A map on which each node has a tile: the pixels that are nearest to it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from scipy import ndimage
from scipy.spatial import KDTree

from wavecut_neo4j._plot.figure import INK
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

_PANEL_PIXELS = 900
# On a map of all nodes, holes up to this radius are filled.
_HOLE_PIXELS = 6
# Borders are drawn fainter if they take more than this share of the tiles, to let colours show.
_MOST_BORDER_SHARE = 0.12


class Tiles:
    """A pixel stays blank if it is far from any node, compared with the nodes' spacing there."""

    def __init__(self, points: Floats, aspect: float, low: Floats, high: Floats):
        self._stretch = np.array([1, aspect])
        self._low = low
        self._high = high
        extent = (high - low) * self._stretch
        pixel = extent.max() / _PANEL_PIXELS
        self._pixel = pixel
        across, up = (np.arange(pixel / 2, length, pixel) for length in extent)
        # Nodes that share a place would be each other's only neighbours.
        places, nodes = np.unique((points - low) * self._stretch, axis=0, return_index=True)
        kd_tree = KDTree(places)
        spacing = kd_tree.query(places, k=[5], workers=2)[0][:, 0]
        # A zoom has smaller pixels, which must not open holes between the tiles.
        whole_extent = max(extent.max(), *np.ptp(np.percentile(places, [1, 99], axis=0), axis=0))
        reach = np.clip(spacing, 1.5 * pixel, max(whole_extent / 30, 2 * np.median(spacing)))
        distance, nearest = kd_tree.query(np.dstack(np.meshgrid(across, up)), workers=2)
        is_covered = distance <= 0.8 * reach[nearest]
        self._is_covered = _closed(is_covered, _HOLE_PIXELS * whole_extent / extent.max())
        self._nodes = nodes[nearest]

    def paint(self, axes: Axes, colours: Floats, regions: Ids | None = None) -> None:
        """Give each tile its node's colour, and draw the borders between these regions."""
        image = colours[self._nodes]
        if regions is not None:
            on_border = self._borders(regions)
            strength = min(
                1.0, _MOST_BORDER_SHARE * self._is_covered.sum() / max(on_border.sum(), 1)
            )
            image[on_border] += strength * (to_rgba(INK) - image[on_border])
        image[~self._is_covered] = 0
        corners = (self._low[0], self._high[0], self._low[1], self._high[1])
        axes.imshow(image, origin="lower", extent=corners, interpolation="antialiased")

    def touching(self, regions: Ids) -> Ids:
        """`(m, 2)` regions that meet on the map, whether or not an edge joins them."""
        pixel_regions = self._of_pixels(regions)
        vertical = pixel_regions[1:], pixel_regions[:-1]
        horizontal = pixel_regions[:, 1:], pixel_regions[:, :-1]
        pairs = np.concatenate([np.dstack([a, b])[a != b] for a, b in (vertical, horizontal)])
        return np.asarray(pairs[(pairs >= 0).all(axis=1)])

    def centres(self, regions: Ids) -> tuple[Ids, Floats]:
        """The regions that show, the widest first, and the point farthest inside each."""
        pixel_regions = self._of_pixels(regions)
        inside = np.pad(self._is_covered & ~self._borders(regions), 1)
        depth = ndimage.distance_transform_edt(inside)[1:-1, 1:-1].ravel()
        deepest_first = np.argsort(-depth, kind="stable")[: np.count_nonzero(depth)]
        _, first_of_region = np.unique(pixel_regions.ravel()[deepest_first], return_index=True)
        deepest = deepest_first[np.sort(first_of_region)]
        pixels = np.column_stack(np.unravel_index(deepest, pixel_regions.shape))[:, ::-1] + 0.5
        return pixel_regions.ravel()[deepest], self._low + pixels * self._pixel / self._stretch

    def _of_pixels(self, regions: Ids) -> Ids:
        return np.where(self._is_covered, regions[self._nodes], -1)

    def _borders(self, regions: Ids) -> Flags:
        pixel_regions = regions[self._nodes]
        differs_upwards = np.diff(pixel_regions, axis=0, append=pixel_regions[-1:]) != 0
        differs_across = np.diff(pixel_regions, axis=1, append=pixel_regions[:, -1:]) != 0
        return np.asarray(self._is_covered & (differs_upwards | differs_across))


def _closed(is_covered: Flags, radius: float) -> Flags:
    """A morphological closing, which fills the holes that are left where nodes are sparse."""
    if not is_covered.any():
        return is_covered
    is_near = ndimage.distance_transform_edt(~is_covered) <= radius
    if is_near.all():
        return np.asarray(is_near)
    return np.asarray(ndimage.distance_transform_edt(is_near) > radius)
