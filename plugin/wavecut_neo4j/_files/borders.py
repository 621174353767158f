"""Which polygons are neighbours, as Shapely relates them."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._values.arrays import Ids

_PAIRS_AT_ONCE = 5000


class Contacts(NamedTuple):
    """Each is `(m, 2)` rows, the lower first."""

    borders: Ids
    corners: Ids
    overlaps: Ids
    """Their outlines cross, and nowhere run together."""


def contacts(polygons: Any) -> Contacts:
    """How each pair of polygons that meet does so."""
    import shapely

    pairs = shapely.STRtree(polygons).query(polygons).T.astype(np.int64)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    with ThreadPoolExecutor(2) as threads:
        parts = np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE)
        found = np.concatenate(
            list(threads.map(lambda own: shapely.relate(*polygons[own.T]), parts))
        )
    # Of the matrix's nine letters, the first says how the insides meet, and the fifth the outlines.
    insides, outlines = found.astype("U9").view("U1").reshape(-1, 9).T[[0, 4]]
    return Contacts(
        pairs[outlines == "1"],
        pairs[(outlines == "0") & (insides == "F")],
        pairs[(outlines != "1") & (insides == "2")],
    )
