"""Joining the polygons of each region."""

from typing import Any

import numpy as np

from wavecut_neo4j._values.arrays import Ids


def dissolved(polygons: Any, regions: Ids) -> tuple[Ids, Any]:
    """The regions that have a polygon, in order, and the union of each one's."""
    import shapely

    rows = np.flatnonzero(~shapely.is_missing(polygons))
    rows = rows[np.argsort(regions[rows], kind="stable")]
    ids, firsts = np.unique(regions[rows], return_index=True)
    shapes = np.empty(len(ids), dtype=object)
    shapes[:] = [shapely.union_all(own) for own in np.split(polygons[rows], firsts)[1:]]
    return ids, shapes
