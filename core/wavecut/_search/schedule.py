"""The order in which the steps of the search run, and how long it goes on.

Every step is one or a few passes over the edges, called from Python, so Ctrl-C gets through.
"""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from wavecut._bisect import principal_share
from wavecut._graph import connected_pieces, local_numbering
from wavecut._kernel import Ids
from wavecut._moments import NEGLIGIBLE
from wavecut._search.bands import banded_starts
from wavecut._search.descend import LEAST_OVERHEAD, descend, spend
from wavecut._search.merge import WINDOW, is_within, merge_equals, merge_to_limits
from wavecut._search.perturb import collapse, move_blocks, split_all
from wavecut._search.problem import Prices, Problem, count_labels
from wavecut._search.share import shared_partitions
from wavecut._search.split import bisect_regions

# Graphs above this many nodes no longer fit the processor's cache, and are renumbered.
_CACHED_NODES = 50_000
# Effort depends on the graph's size and never on elapsed time, so that results are reproducible.
_WORK = 1_000_000
_FEWEST_CYCLES, _QUICK_CYCLES, _MOST_CYCLES = 1, 2, 36
# Degrees whose standard deviation is above this share of their mean show hubs. Those make more
# local optima, so they get more cycles at any size.
_HUB_SPREAD, _FEWEST_HUB_CYCLES = 0.7, 12
_PERTURBATIONS = (move_blocks, split_all, collapse)
_FIRST_OVERHEAD = 0.3
# Each cycle lowers the prices by a factor, so as to overshoot the limits and give merging a choice.
_DISCOUNTS = (0.5, 0.7, 0.9, 0.35, 0.8)
# The last cycles hardly overshoot: among hubs, merging back loses more than the choice gains.
_POLISH = (0.9, 1.0, 0.8, 0.95)


def find_regions(problem: Problem, rng: np.random.Generator, *, quick: bool = False) -> Ids:
    """Return the region, in `0..k-1`, of each node of the problem's level.

    A `quick` search stops after two cycles, which is enough to compare limits.
    """
    level = problem.level
    cycles = _QUICK_CYCLES if quick else _cycles(problem)
    if level.n_nodes <= _CACHED_NODES:
        return _search(problem, cycles, rng)
    numbers = local_numbering(level.graph)
    return _search(problem._replace(level=level.contract(numbers)), cycles, rng)[numbers]


def _search(problem: Problem, cycles: int, rng: np.random.Generator) -> Ids:
    exact = _exact_partition(problem)
    if exact is not None:
        return exact
    if problem.limits.cut_edges is None:
        problem = problem._replace(coherence=principal_share(problem.level.moments))
    labels, prices = _improve(problem, cycles, rng)
    labels = _fill(problem, labels)
    labels = merge_equals(problem.level.contract(labels), problem.limits.connected).labels[labels]
    # Sharing comes last: merging two regions that share several components could disconnect them.
    for shared in shared_partitions(problem, labels, prices):
        is_exact = problem.error(shared) <= NEGLIGIBLE * problem.level.n_nodes
        is_full = is_exact or count_labels(shared) >= count_labels(labels)
        if is_full and problem.loss_of(shared) < problem.loss_of(labels):
            labels = shared
    return labels


def _exact_partition(problem: Problem) -> Ids | None:
    """Return the labelling that has no error, if the limits allow it."""
    zones = merge_equals(problem.level, problem.limits.connected)
    return zones.labels if is_within(zones.level, problem.limits) else None


def _improve(problem: Problem, cycles: int, rng: np.random.Generator) -> tuple[Ids, Prices]:
    """Take the best start; then perturb and descend again, keeping what is better."""
    is_thorough = cycles > _QUICK_CYCLES and problem.limits.cut_edges is not None
    starts = _starts(problem, is_thorough)
    best, prices = min(starts, key=lambda start: problem.loss_of(start[0]))
    least_loss = problem.loss_of(best)
    plan = list(islice(zip(cycle(_PERTURBATIONS), cycle(_DISCOUNTS)), cycles))
    if is_thorough:
        plan += [(move_blocks, discount) for discount in _POLISH]
    for perturb, discount in plan:
        relaxed = _relax(problem, best, prices, discount)
        labels = perturb(problem, best, relaxed, rng)
        start = prices if problem.limits.cut_edges is None else relaxed
        labels, paid = descend(problem, labels, start)
        paid = _temper(paid, prices)
        labels = spend(problem, labels, paid)
        loss = problem.loss_of(labels)
        if loss < least_loss:
            best, least_loss, prices = labels, loss, paid
        elif paid == relaxed:  # nothing had to be merged: the price is too high
            prices = paid
    return best, prices


def _starts(problem: Problem, is_thorough: bool) -> Iterator[tuple[Ids, Prices]]:
    """Yield labellings within the limits: from single nodes up, and from bands of values down."""
    regions, cut_edges, connected = problem.limits
    overhead = LEAST_OVERHEAD if regions is None else _FIRST_OVERHEAD
    labels, prices = descend(problem, None, Prices(0.0, overhead))
    yield spend(problem, labels, prices), prices
    if is_thorough and cut_edges is not None:
        for labels, prices in banded_starts(problem.level, cut_edges, connected):
            labels, paid = descend(problem, labels, prices)
            paid = _temper(paid, prices)
            yield spend(problem, labels, paid), paid


def _temper(paid: Prices, before: Prices) -> Prices:
    """One odd merge can set the price, so let it move by a factor of two at most."""
    if before.edge <= 0:
        return paid
    return paid._replace(edge=min(max(paid.edge, before.edge / 2), before.edge * 2))


def _relax(problem: Problem, labels: Ids, prices: Prices, discount: float) -> Prices:
    """Return the prices at which to perturb."""
    if problem.limits.cut_edges is None and (toll := problem.toll(labels)) > 0:
        prices = Prices(toll, max(prices.overhead * prices.edge / toll, LEAST_OVERHEAD))
    return prices._replace(edge=prices.edge * discount)


def _cycles(problem: Problem) -> int:
    level = problem.level
    degrees = np.diff(level.graph.start)
    has_hubs = problem.limits.connected and degrees.std() > _HUB_SPREAD * degrees.mean()
    fewest = _FEWEST_HUB_CYCLES if has_hubs else _FEWEST_CYCLES
    columns = level.moments.total.shape[1]
    pairs = len(level.graph.neighbour) // 2 + 2 * WINDOW * int(np.count_nonzero(degrees == 0))
    work = (level.n_nodes + pairs) * (1 + columns // 32)
    return min(max(_WORK // work, fewest), _MOST_CYCLES, level.n_nodes)


def _fill(problem: Problem, labels: Ids) -> Ids:
    """With a limit on regions alone, split until they are as many as were asked for."""
    level, limits = problem.level, problem.limits
    while limits.cut_edges is None and (k := count_labels(labels)) < (limits.regions or 0):
        pieces = bisect_regions(level, labels, steps=0, shift=0.0, overhead=1.0)
        if limits.connected:
            pieces = connected_pieces(level.graph, pieces)
        zones = merge_equals(level.contract(pieces), limits.connected)
        if zones.level.n_nodes <= k:
            break
        labels = merge_to_limits(zones.level, limits, 1.0).labels[zones.labels][pieces]
    return labels
