"""Small pieces from which good regions of any size can be put together."""

import numpy as np

from wavecut._graph import connected_pieces
from wavecut._kernel import Ids
from wavecut._search.ladder import step_down
from wavecut._search.problem import Level, count_labels

_STAGE_SHRINK = 3


def grain(level: Level, count: int) -> Ids:
    """Return about `count` connected pieces, cut again along the borders of larger regions.

    Large regions have smoother borders than small ones. Those run through the small pieces, and a
    search over whole pieces could not draw them.
    """
    labels = pieces = np.arange(level.n_nodes, dtype=np.int32)
    wanted = level.n_nodes
    while wanted > 1:
        wanted = max(wanted // _STAGE_SHRINK, count if wanted > count else 1)
        labels = step_down(level, labels, wanted)
        if wanted >= count:
            pieces = labels
        else:
            pairs = pieces.astype(np.int64) * count_labels(labels) + labels
            pieces = np.unique(pairs, return_inverse=True)[1].astype(np.int32)
    return connected_pieces(level.graph, pieces)
