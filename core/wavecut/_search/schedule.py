"""The order in which the steps of the search run, and how long it goes on.

Every step is one or a few passes over the edges, called from Python, so Ctrl-C gets through.
"""

from collections.abc import Iterator, Sequence
from heapq import nsmallest
from itertools import cycle, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wavecut._bisect import principal_share
from wavecut._graph import connected_pieces, cut_size, local_numbering
from wavecut._kernel import Ids
from wavecut._moments import NEGLIGIBLE
from wavecut._search.bands import banded_starts, cores
from wavecut._search.carry import carry_nodes
from wavecut._search.descend import LEAST_OVERHEAD, MOST_OVERHEAD, descend, spend
from wavecut._search.halve import halve
from wavecut._search.merge import WINDOW, is_within, merge_equals, merge_to_limits
from wavecut._search.perturb import (
    Perturbation,
    carry_hubs,
    collapse,
    halve_some,
    heat,
    move_blocks,
    split_all,
)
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
_HUB_DEGREE, _CYCLES_PER_RUNNER = 20, 6
_SHORTER_CUT = 0.45
_PERTURBATIONS = (move_blocks, split_all, collapse)
_HUB_PERTURBATIONS = (carry_hubs, move_blocks, split_all, carry_hubs, collapse, heat)
_SIZED_PERTURBATIONS = (move_blocks, halve_some, collapse, halve_some)
# Under a least size, a missing region is sought with this many trees: in a cycle, and at last.
_HALVINGS, _LAST_HALVINGS = 1, 30
_FIRST_OVERHEAD, _BLIND_OVERHEAD = 0.3, 100.0
_WARD_SHARE = 0.05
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
    problem = with_objective(problem)
    _, labels, prices = _improve(problem, cycles, rng)
    labels = fill(problem, labels, rng)
    labels = merge_equals(problem.level.contract(labels), problem.limits.connected).labels[labels]
    # Sharing comes last: merging two regions that share several components could disconnect them.
    for shared in shared_partitions(problem, labels, prices):
        is_exact = problem.error(shared) <= NEGLIGIBLE * problem.level.n_nodes
        is_full = is_exact or count_labels(shared) >= count_labels(labels)
        if is_full and problem.loss_of(shared) < problem.loss_of(labels):
            labels = shared
    return labels


def with_objective(problem: Problem) -> Problem:
    """Settle what a search with no limit on the cut minimises.

    Among hubs no region is compact, so a toll on long borders would only keep real ones from
    being found. There the error alone counts.
    """
    if problem.limits.cut_edges is not None:
        return problem
    if _is_among_hubs(problem):
        return problem._replace(
            limits=problem.limits._replace(cut_edges=problem.level.graph.n_edges)
        )
    return problem._replace(coherence=principal_share(problem.level.moments))


def _is_among_hubs(problem: Problem) -> bool:
    degrees = np.diff(problem.level.graph.start)
    degrees = degrees[degrees > 0]
    # Pieces of a plain graph may have any degrees, so only the user's own nodes count.
    if problem.inner_error or not problem.limits.connected or degrees.max(initial=0) < _HUB_DEGREE:
        return False
    return bool(degrees.std() > _HUB_SPREAD * degrees.mean())


def _has_free_cut(problem: Problem) -> bool:
    limit = problem.limits.cut_edges
    return limit is None or limit >= problem.level.graph.n_edges


def _exact_partition(problem: Problem) -> Ids | None:
    """Return the labelling that has no error, if the limits allow it."""
    zones = merge_equals(problem.level, problem.limits.connected)
    return zones.labels if is_within(zones.level, problem.limits) else None


class _Found(NamedTuple):
    loss: float
    labels: Ids
    prices: Prices


def _improve(problem: Problem, cycles: int, rng: np.random.Generator) -> _Found:
    """Take the best start; then perturb and descend again, keeping what is better."""
    is_thorough = cycles > _QUICK_CYCLES and problem.limits.cut_edges is not None
    has_hubs = _is_among_hubs(problem) and not problem.level.least
    perturbations: Sequence[Perturbation] = _HUB_PERTURBATIONS if has_hubs else _PERTURBATIONS
    if problem.level.least:
        perturbations = _SIZED_PERTURBATIONS
    plan = list(islice(zip(cycle(perturbations), cycle(_DISCOUNTS)), cycles))
    if is_thorough:
        plan += [(move_blocks, discount) for discount in _POLISH]

    def finish(labels: Ids, prices: Prices) -> _Found:
        if problem.level.least:
            labels = fill(problem, labels, rng, _HALVINGS)
        labels = spend(problem, labels, prices)
        labels = _spend_on_hubs(problem, labels) if has_hubs else labels
        return _Found(problem.loss_of(labels), labels, prices)

    def follow(best: _Found, steps: Sequence[tuple[Perturbation, float]]) -> _Found:
        for perturb, discount in steps:
            relaxed = _relax(problem, best.labels, best.prices, discount)
            start = best.prices if problem.limits.cut_edges is None else relaxed
            labels, paid = descend(problem, perturb(problem, best.labels, relaxed, rng), start)
            found = finish(labels, _temper(paid, best.prices))
            if found.loss < best.loss:
                best = found
            elif found.prices == relaxed:  # nothing had to be merged: the price is too high
                best = best._replace(prices=relaxed)
        return best

    starts = (finish(*start) for start in _starts(problem, is_thorough, has_hubs))
    # Among hubs, a start's loss says little about where it leads, so several get a short run.
    runners = nsmallest(1 + has_hubs * cycles // _CYCLES_PER_RUNNER, starts, key=itemgetter(0))
    if len(runners) > 1:
        runners = [follow(each, plan[: len(perturbations)]) for each in runners]
    return follow(min(runners, key=itemgetter(0)), plan)


def _starts(problem: Problem, is_thorough: bool, has_hubs: bool) -> Iterator[tuple[Ids, Prices]]:
    """Yield labellings within the limits: from single nodes up, and from bands of values down."""
    regions, cut_edges, connected = problem.limits
    overhead = LEAST_OVERHEAD if regions is None else _FIRST_OVERHEAD
    yield descend(problem, None, Prices(0.0, overhead))
    if is_thorough and cut_edges is not None:
        # Bands that were smoothed to a shorter cut often grow into better regions among hubs.
        shorter = int(problem.level.graph.n_edges * _SHORTER_CUT)
        for aim in (cut_edges, shorter) if has_hubs and shorter < cut_edges else (cut_edges,):
            for labels, prices in banded_starts(problem.level, aim, connected):
                labels, paid = descend(problem, labels, prices)
                yield labels, _temper(paid, prices)
    if is_thorough and _has_free_cut(problem):
        # Ward's method: few merges at a time, blind to borders.
        blind = merge_to_limits(problem.level, problem.limits, MOST_OVERHEAD, share=_WARD_SHARE)
        yield blind.labels, Prices(0.0, _BLIND_OVERHEAD)
    if is_thorough and has_hubs:
        for labels in cores(problem.level):
            labels = carry_nodes(problem.level, labels, Prices(0.0, 0.0), spare_regions=0)
            yield descend(problem, labels, Prices(0.0, _BLIND_OVERHEAD))


def _spend_on_hubs(problem: Problem, labels: Ids) -> Ids:
    """Like `spend`, with the moves that hubs need."""
    level, (regions, cut_edges, _) = problem.level, problem.limits
    spare_regions = 0 if regions is None else regions - count_labels(labels)
    spare_edges = None if cut_edges is None else cut_edges - cut_size(level.graph, labels)[0]
    return carry_nodes(level, labels, Prices(0.0, 0.0), spare_regions, spare_edges)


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


def fill(
    problem: Problem, labels: Ids, rng: np.random.Generator, halvings: int = _LAST_HALVINGS
) -> Ids:
    """With a limit on regions alone, split until they are as many as were asked for."""
    level, limits = problem.level, problem.limits
    while _has_free_cut(problem) and (k := count_labels(labels)) < (limits.regions or 0):
        if level.least:
            labels = halve(level, labels, (limits.regions or 0) - k, rng)
            if count_labels(labels) > k or (halvings := halvings - 1) > 0:
                continue
            break
        pieces = bisect_regions(level, labels, steps=0, shift=0.0, overhead=1.0)
        if limits.connected:
            pieces = connected_pieces(level.graph, pieces)
        zones = merge_equals(level.contract(pieces), limits.connected)
        if zones.level.n_nodes <= k:
            break
        labels = merge_to_limits(zones.level, limits, 1.0).labels[zones.labels][pieces]
    return labels
