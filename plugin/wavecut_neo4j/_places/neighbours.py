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

# A place's spacing is the distance to its third nearest, which a twin beside it does not shrink.
# An edge may be so many times the geometric mean of its ends' spacings.
_NEAREST, _LONGEST = 3, 3.0
# An edge that is hardly shorter than the way through a third place passes by that one.
_SLIVER = 0.98
_CORNERS = 10.0 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_POLES_TRIED = 200


def near_edges(places: Places, describe: Callable[[int], str], note: Callable[[str], None]) -> Ids:
    """`(m, 2)` rows, the lower first. They connect all the nodes that have a position."""
    points, is_placed = places.points, ~np.isnan(places.points).any(axis=1)
    if places.is_globe and len(wrong := np.flatnonzero((np.abs(points) > [360, 90]).any(axis=1))):
        raise InputError(
            f"The position of {describe(wrong[0])} is {points[wrong[0]].tolist()}, which is no "
            "longitude and latitude. Correct it, or remove it."
        )
    if len(lacking := np.flatnonzero(~is_placed)):
        note(
            f"{counted(len(lacking), 'node has', 'nodes have')} no position, and so no neighbours "
            f"by --near. One is {describe(lacking[0])}. Such a node may share a region with any "
            "other: give it a position, or leave it out."
        )
    rows = np.flatnonzero(is_placed)
    if len(rows) < 2:
        return np.empty((0, 2), np.int64)
    return np.asarray(np.sort(rows[_neighbours(points[rows], places.is_globe)], axis=1))


def _neighbours(points: Floats, is_globe: bool) -> Ids:
    if is_globe:  # One spelling for each place.
        longitudes = np.where(np.abs(points[:, 1]) == 90, 0, (points[:, 0] + 180) % 360 - 180)
        points = np.column_stack([longitudes, points[:, 1]])
    _, firsts, place_of = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    twins = np.column_stack([firsts[place_of], np.arange(len(points))])
    twins = twins[twins[:, 0] != twins[:, 1]]
    if len(firsts) == 1:
        return np.asarray(twins)
    space = _on_sphere(points[firsts]) if is_globe else points[firsts]
    search = KDTree(space)
    # In the tree's order, neighbours are close in memory too.
    firsts, space = firsts[search.indices], space[search.indices]
    pairs, is_sliver = _delaunay(_flattened(space) if is_globe else space)
    spacing = search.query(space, [min(_NEAREST + 1, len(space))], workers=2)[0][:, 0]
    lengths = np.linalg.norm(space[pairs[:, 0]] - space[pairs[:, 1]], axis=1)
    is_kept = ~is_sliver & (lengths <= _LONGEST * np.sqrt(spacing[pairs].prod(axis=1)))
    bridges = _bridges(len(space), pairs, lengths, is_kept)
    return np.concatenate([firsts[pairs[is_kept]], firsts[pairs[bridges]], twins])


def _on_sphere(degrees: Floats) -> Floats:
    lon, lat = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _flattened(space: Floats) -> Floats:
    """The stereographic map from the emptiest spot. It keeps circles, and so Delaunay edges."""
    poles = np.vstack([-space[0], np.random.default_rng(0).normal(size=(_POLES_TRIED, 3))])
    poles /= np.linalg.norm(poles, axis=1, keepdims=True)
    pole = min(poles, key=lambda own: (space @ own).max())
    across = np.linalg.svd(pole[None])[2][1:]
    return np.asarray(space @ across.T / (1 - space @ pole)[:, None])


def _delaunay(plane: Floats) -> tuple[Ids, Flags]:
    """Each edge once, and whether it is the long side of a sliver."""
    n, plane = len(plane), plane - np.median(plane, axis=0)
    # Far corners let points on a line be triangulated too.
    plane = np.vstack([plane / np.abs(plane).max(), _CORNERS])
    mesh = Delaunay(plane)
    sides = mesh.simplices[:, [[0, 1], [1, 2], [2, 0]]].astype(np.int64)
    lengths = np.linalg.norm(plane[sides[..., 0]] - plane[sides[..., 1]], axis=2)
    is_sliver = lengths > _SLIVER * (lengths.sum(axis=1, keepdims=True) - lengths)
    is_sliver &= lengths.min(axis=1, keepdims=True) > (1 - _SLIVER) * 2 * lengths
    # Qhull leaves out a point that it cannot tell from another.
    pairs = np.sort(np.concatenate([sides.reshape(-1, 2), mesh.coplanar[:, [0, 2]]]), axis=1)
    marks = 1 + 2 * np.append(is_sliver, np.zeros(len(mesh.coplanar), int))
    is_real = pairs[:, 1] < n
    edges = sparse.csr_array((marks[is_real], pairs[is_real].T), shape=(n, n)).tocoo()
    return np.column_stack([edges.row, edges.col]).astype(np.int64), edges.data > 2


def _bridges(n: int, pairs: Ids, lengths: Floats, is_kept: Flags) -> Ids:
    """The shortest of the other edges that join the pieces again."""
    kept = sparse.coo_array((np.ones(is_kept.sum(), bool), pairs[is_kept].T), shape=(n, n))
    count, piece = connected_components(kept, directed=False)
    ends = np.sort(piece[pairs], axis=1).astype(np.int64)
    across = np.flatnonzero(ends[:, 0] != ends[:, 1])
    across = across[np.argsort(lengths[across], kind="stable")]
    ranks = np.unique(ends[across] @ [count, 1], return_index=True)[1]
    choices = sparse.csr_array((ranks + 1.0, ends[across[ranks]].T), shape=(count, count))
    return np.asarray(across[minimum_spanning_tree(choices).data.astype(int) - 1])
