"""Edges from positions: Delaunay neighbours, without the long edges across a coast or a void."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._places.places import Places
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

# A point's spacing is the distance to its third nearest, so one close point does not shrink it.
_SPACING_NEIGHBOUR = 3
# An edge may be this many times as long as the geometric mean of its ends' spacings.
_MOST_SPACINGS = 3.0
# A triangle is a sliver if one side is this share of the other two together. That side passes
# right by the third point, so its ends are not neighbours.
_SLIVER = 0.98
_CORNERS = 10.0 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_POLES_TRIED = 200


def near_edges(places: Places, describe: Callable[[int], str], note: Callable[[str], None]) -> Ids:
    """`(m, 2)` edges as rows of nodes, the lower first. They connect all nodes with a position."""
    points = places.points
    is_placed = ~np.isnan(places.points).any(axis=1)
    if places.is_globe and len(wrong := np.flatnonzero((np.abs(points) > [360, 90]).any(axis=1))):
        raise InputError(
            f"The position of {describe(wrong[0])} is {points[wrong[0]].tolist()}, which is no "
            "longitude and latitude. Correct it, or remove it."
        )
    if len(unplaced := np.flatnonzero(~is_placed)):
        note(
            f"{counted(len(unplaced), 'node has', 'nodes have')} no position, and so no neighbours "
            f"by --near. One is {describe(unplaced[0])}. Such a node may share a region with any "
            "other: give it a position, or leave it out."
        )
    rows = np.flatnonzero(is_placed)
    if len(rows) < 2:
        return np.empty((0, 2), np.int64)
    return np.asarray(np.sort(rows[_neighbours(points[rows], places.is_globe)], axis=1))


def _neighbours(points: Floats, is_globe: bool) -> Ids:
    if is_globe:  # Give each place one longitude: 180 is -180, and a pole has 0.
        longitudes = np.where(np.abs(points[:, 1]) == 90, 0, (points[:, 0] + 180) % 360 - 180)
        points = np.column_stack([longitudes, points[:, 1]])
    # As complex numbers, the points can be sorted along one axis.
    _, firsts, place_of = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    # Only the first node at each place is triangulated. The others there get an edge to it.
    same_place = np.column_stack([firsts[place_of], np.arange(len(points))])
    same_place = same_place[same_place[:, 0] != same_place[:, 1]]
    if len(firsts) == 1:
        return np.asarray(same_place)
    coordinates = _on_sphere(points[firsts]) if is_globe else points[firsts]
    kd_tree = KDTree(coordinates)
    # For speed, take the points in the k-d tree's order, in which neighbours are close in memory.
    firsts = firsts[kd_tree.indices]
    coordinates = coordinates[kd_tree.indices]
    pairs, is_sliver = _delaunay(_stereographic(coordinates) if is_globe else coordinates)
    lengths = np.linalg.norm(coordinates[pairs[:, 0]] - coordinates[pairs[:, 1]], axis=1)
    is_kept = ~is_sliver & (lengths <= _longest_allowed(kd_tree, coordinates, pairs))
    bridges = _bridges(len(coordinates), pairs, lengths, is_kept)
    return np.concatenate([firsts[pairs[is_kept]], firsts[pairs[bridges]], same_place])


def _longest_allowed(kd_tree: KDTree, coordinates: Floats, pairs: Ids) -> Floats:
    """For each edge, the length beyond which it would cross a void."""
    rank = min(_SPACING_NEIGHBOUR + 1, len(coordinates))  # A point's nearest is itself.
    distances, _ = kd_tree.query(coordinates, [rank], workers=2)
    spacing = distances[:, 0]
    return np.asarray(_MOST_SPACINGS * np.sqrt(spacing[pairs].prod(axis=1)))


def _on_sphere(degrees: Floats) -> Floats:
    lon, lat = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _stereographic(coordinates: Floats) -> Floats:
    """Project points on a sphere to a plane, from a pole that is far from all of them.

    The projection maps circles to circles, so the Delaunay edges stay the same.
    """
    poles = np.vstack([-coordinates[0], np.random.default_rng(0).normal(size=(_POLES_TRIED, 3))])
    poles /= np.linalg.norm(poles, axis=1, keepdims=True)
    pole = min(poles, key=lambda candidate: (coordinates @ candidate).max())
    plane_axes = np.linalg.svd(pole[None])[2][1:]
    return np.asarray(coordinates @ plane_axes.T / (1 - coordinates @ pole)[:, None])


def _delaunay(plane: Floats) -> tuple[Ids, Flags]:
    """Each edge once, and whether it is the long side of a sliver."""
    n = len(plane)
    plane = plane - np.median(plane, axis=0)
    # Far corners let points on a line be triangulated too.
    plane = np.vstack([plane / np.abs(plane).max(), _CORNERS])
    mesh = Delaunay(plane)
    sides = mesh.simplices[:, [[0, 1], [1, 2], [2, 0]]].astype(np.int64)
    lengths = np.linalg.norm(plane[sides[..., 0]] - plane[sides[..., 1]], axis=2)
    is_sliver = _long_sides_of_slivers(lengths)
    # Qhull leaves out a point that it cannot tell from another.
    pairs = np.sort(np.concatenate([sides.reshape(-1, 2), mesh.coplanar[:, [0, 2]]]), axis=1)
    # An edge is listed by up to two triangles, whose marks the sparse array adds up.
    # The sum is above 2 only if one of them is a sliver.
    marks = np.where(np.append(is_sliver, np.zeros(len(mesh.coplanar), bool)), 3, 1)
    is_real = pairs[:, 1] < n
    edges = sparse.csr_array((marks[is_real], pairs[is_real].T), shape=(n, n)).tocoo()
    return np.column_stack([edges.row, edges.col]).astype(np.int64), edges.data > 2


def _long_sides_of_slivers(lengths: Floats) -> Flags:
    """Which sides pass right by their triangle's third point, given `(triangles, 3)` lengths."""
    is_nearly_flat = lengths > _SLIVER * (lengths.sum(axis=1, keepdims=True) - lengths)
    # If two points almost coincide, both sides to them look flat, but neither passes a point.
    has_no_tiny_side = lengths.min(axis=1, keepdims=True) > (1 - _SLIVER) * 2 * lengths
    return np.asarray(is_nearly_flat & has_no_tiny_side)


def _bridges(n: int, pairs: Ids, lengths: Floats, is_kept: Flags) -> Ids:
    """The shortest of the dropped edges that connect the graph again, as rows of `pairs`."""
    kept = sparse.coo_array((np.ones(is_kept.sum(), bool), pairs[is_kept].T), shape=(n, n))
    count, component = connected_components(kept, directed=False)
    ends = np.sort(component[pairs], axis=1).astype(np.int64)
    across = np.flatnonzero(ends[:, 0] != ends[:, 1])
    across = across[np.argsort(lengths[across], kind="stable")]
    # Keep the shortest edge between each two components. Its weight is its rank by length, plus 1,
    # so that the spanning tree's weights tell which edges it chose.
    ranks = np.unique(ends[across] @ [count, 1], return_index=True)[1]
    choices = sparse.csr_array((ranks + 1.0, ends[across[ranks]].T), shape=(count, count))
    return np.asarray(across[minimum_spanning_tree(choices).data.astype(int) - 1])
