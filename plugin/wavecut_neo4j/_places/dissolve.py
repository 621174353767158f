"""Joining the polygons of each region."""

import numpy as np

from wavecut_neo4j._places.places import Geometries
from wavecut_neo4j._values.arrays import Ids


def dissolved(polygons: Geometries, regions: Ids) -> tuple[Ids, Geometries]:
    """The regions that have a polygon, in order, and the union of each region's polygons."""
    import shapely

    rows = np.flatnonzero(~shapely.is_missing(polygons))
    rows = rows[np.argsort(regions[rows], kind="stable")]
    ids, firsts = np.unique(regions[rows], return_index=True)
    shapes = np.empty(len(ids), dtype=object)
    by_region = np.split(polygons[rows], firsts)[1:]
    shapes[:] = [shapely.union_all(members) for members in by_region]
    return ids, shapes
