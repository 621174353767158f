"""One quick step from small regions to fewer, larger ones. Repeated, it gives every size."""

from wavecut._kernel import Ids
from wavecut._search.merge import merge_to_limits
from wavecut._search.moves import move_nodes
from wavecut._search.problem import Level, Limits, Prices

# A region costs as much as one edge, which keeps the regions compact.
_OVERHEAD = 1.0


def coarsen(level: Level, labels: Ids, count: int) -> Ids:
    """Merge connected regions until `count` are left, and repair their borders."""
    merged = merge_to_limits(level.contract(labels), Limits(count, None, connected=True), _OVERHEAD)
    prices = Prices(merged.price, _OVERHEAD)
    return move_nodes(level, merged.labels[labels], prices, connected=True, spare_regions=0)
