"""Small pieces from which good regions of any size can be put together."""

import numpy as np

from wavecut._graph import connected_pieces
from wavecut._kernel import Ids
from wavecut._search.merge import merge_to_limits
from wavecut._search.moves import move_nodes
from wavecut._search.problem import Level, Limits, Prices

_STAGE_SHRINK = 3
# A region costs as much as one edge, which keeps the pieces compact.
_OVERHEAD = 1.0


def grain(level: Level, count: int) -> Ids:
    """Return about `count` connected pieces, cut again along the borders of larger regions.

    Large regions have smoother borders than small ones. Those run through the small pieces, and a
    search over whole pieces could not draw them.
    """
    labels = pieces = np.arange(level.n_nodes, dtype=np.int32)
    regions, wanted = level, level.n_nodes
    while wanted > 1:
        wanted = max(wanted // _STAGE_SHRINK, count if wanted > count else 1)
        merged = merge_to_limits(regions, Limits(wanted, None, connected=True), _OVERHEAD)
        prices = Prices(merged.price, _OVERHEAD)
        labels = move_nodes(level, merged.labels[labels], prices, connected=True, spare_regions=0)
        regions = level.contract(labels)
        if wanted >= count:
            pieces = labels
        else:
            pairs = pieces.astype(np.int64) * regions.n_nodes + labels
            pieces = np.unique(pairs, return_inverse=True)[1].astype(np.int32)
    return connected_pieces(level.graph, pieces)
