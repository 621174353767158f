"""Small pieces from which good regions of any size can be put together."""

import numpy as np

from wavecut._graph import connected_pieces
from wavecut._kernel import Ids
from wavecut._search.coarsen import coarsen
from wavecut._search.problem import Level, count_labels

_STAGE_SHRINK = 3


def oversegment(level: Level, count: int) -> Ids:
    """Return about `count` connected pieces, cut again along the borders of larger regions.

    Large regions have smoother borders than small ones. Those run through the small pieces, and a
    search over whole pieces could not draw them.
    """
    labels = pieces = np.arange(level.n_nodes, dtype=np.int32)
    wanted = level.n_nodes
    while wanted > 1:
        # One stage stops at exactly `count`. The later ones only add borders to its pieces.
        fewest = count if wanted > count else 1
        wanted = max(wanted // _STAGE_SHRINK, fewest)
        labels = coarsen(level, labels, wanted)
        if wanted >= count:
            pieces = labels
        else:
            pairs = pieces.astype(np.int64) * count_labels(labels) + labels
            pieces = np.unique(pairs, return_inverse=True)[1].astype(np.int32)
    return connected_pieces(level.graph, pieces)
