"""Which polygons are neighbours, as Shapely relates them."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._places.places import Geometries
from wavecut_neo4j._values.arrays import Ids

_PAIRS_AT_ONCE = 5000


class Contacts(NamedTuple):
    """Pairs of polygons by how they meet. Each field is `(m, 2)` rows, the lower first."""

    borders: Ids
    corners: Ids
    overlaps: Ids
    """Their outlines cross, and nowhere run together."""


def contacts(polygons: Geometries) -> Contacts:
    """How each pair of polygons that meet does so."""
    import shapely

    pairs = shapely.STRtree(polygons).query(polygons).T.astype(np.int64)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    with ThreadPoolExecutor(2) as threads:
        batches = np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE)
        related = threads.map(lambda batch: shapely.relate(*polygons[batch.T]), batches)
        matrices = np.concatenate(list(related))
    # A DE-9IM matrix has nine letters. The first is the dimension in which the insides meet, or F
    # if they do not, and the fifth is the same for the outlines.
    letters = matrices.astype("U9").view("U1").reshape(-1, 9)
    insides = letters[:, 0]
    outlines = letters[:, 4]
    return Contacts(
        pairs[outlines == "1"],
        pairs[(outlines == "0") & (insides == "F")],
        pairs[(outlines != "1") & (insides == "2")],
    )
