"""Merging too many regions down to the limits, and then using up any slack in the limits.

The overhead (the price of a region) is tuned on the way, by trying a few values.
"""

from operator import itemgetter

import numpy as np

from wavecut._graph import cut_size
from wavecut._kernel import Ids
from wavecut._moments import squared_error
from wavecut._search.merge import Merged, is_within, merge_to_limits
from wavecut._search.moves import move_nodes
from wavecut._search.problem import Level, Prices, Problem, Solution, count_labels
from wavecut._threads import map_on_two

# Boundaries are repaired each time that merging has divided the regions by this.
_STAGE_SHRINK = 3
# The factors on the overhead that tuning tries: at first, and once it is roughly right.
_WIDE_FACTORS: tuple[float, ...] = (1.0, 1 / 8, 8.0, 64.0, 1024.0)
_FINE_FACTORS = (1.0, 0.4, 2.5)
LEAST_OVERHEAD = 1e-3
MOST_OVERHEAD = 1e7
# Borders cost nothing, and hardly affect the order of merges.
ERROR_ONLY_PRICES = Prices(0.0, 100.0)
# Tuning merges to the end several times, so it waits until the regions are this few.
_TUNING_REGIONS = 5_000
# With more regions than this, the first tuning is reliable enough, and is not refined.
_FINE_TUNING_REGIONS = 10_000
# Above this many regions, its trials are long enough to share two cores.
_THREADED_REGIONS = 5_000
# Spare edges go to the best moves first, as their price falls by these factors.
_FALLING_PRICE = (0.8, 0.55, 0.3, 0.0)


def descend(problem: Problem, labels: Ids | None, prices: Prices) -> Solution:
    """Merge and repair in stages until the limits are met.

    Without `labels`, start from single nodes.
    """
    level = problem.level
    limits = problem.limits
    tuning_regions = max(
        _TUNING_REGIONS, level.n_nodes // 20, _STAGE_SHRINK * (limits.regions or 0)
    )
    if labels is None:
        labels = np.arange(level.n_nodes, dtype=np.int32)
        regions = level
        factors = _WIDE_FACTORS
    else:
        regions = level.contract(labels)
        factors = _FINE_FACTORS
        if regions.n_nodes > _FINE_TUNING_REGIONS:
            factors = (1.0,)
    while not is_within(regions, limits):
        overhead = prices.overhead
        stage_regions = regions.n_nodes // _STAGE_SHRINK
        merged = None
        if limits.regions is not None and regions.n_nodes <= tuning_regions:
            overheads = [overhead * factor for factor in factors]
            overhead, merged = _best_overhead(problem, regions, problem.error(labels), overheads)
            factors = _FINE_FACTORS if regions.n_nodes <= _FINE_TUNING_REGIONS else (1.0,)
        if merged is None or merged.level.n_nodes < stage_regions:
            merged = merge_to_limits(regions, limits, overhead, stage_regions)
        labels = merged.labels[labels]
        prices = Prices(merged.price, overhead)
        if is_within(merged.level, limits):
            break
        labels = move_nodes(level, labels, prices, connected=limits.connected, spare_regions=0)
        regions = level.contract(labels)
    return Solution(labels, prices)


def use_slack(problem: Problem, labels: Ids, prices: Prices) -> Ids:
    """Lower the loss by moves that stay within the limits."""
    level = problem.level
    regions, cut_edges, connected = problem.limits
    if cut_edges is None:
        steps = [Prices(problem.edge_price(labels), 0.0)]
    else:
        steps = [prices._replace(edge=prices.edge * discount) for discount in _FALLING_PRICE]
    for step in steps:
        spare_edges = None if cut_edges is None else cut_edges - cut_size(level.graph, labels)[0]
        if spare_edges == 0 and step is not steps[0]:
            break
        labels = move_nodes(
            level,
            labels,
            step,
            connected=connected,
            spare_regions=None if regions is None else regions - count_labels(labels),
            spare_edges=spare_edges,
        )
    return labels


def _best_overhead(
    problem: Problem, regions: Level, error: float, overheads: list[float]
) -> tuple[float, Merged]:
    """Return the overhead with which merging reaches the limits at the least loss."""

    def trial(overhead: float) -> tuple[float, float, Merged]:
        merged = merge_to_limits(regions, problem.limits, overhead)
        added = squared_error(regions.moments, merged.labels)
        return problem.loss(error + added, merged.level.graph.total_edge_weight), overhead, merged

    clipped = (min(max(overhead, LEAST_OVERHEAD), MOST_OVERHEAD) for overhead in overheads)
    distinct = dict.fromkeys(clipped)
    map_trials = map_on_two if regions.n_nodes > _THREADED_REGIONS else map
    _, overhead, merged = min(map_trials(trial, distinct), key=itemgetter(0))
    return overhead, merged
