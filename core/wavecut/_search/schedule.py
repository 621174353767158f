"""The order in which the steps of the search run, and how long it goes on.

Every step is one or a few passes over the edges, called from Python, so Ctrl-C gets through.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wavecut._bisect import principal_share
from wavecut._graph import connected_pieces, cut_size, local_numbering
from wavecut._kernel import Ids
from wavecut._moments import NEGLIGIBLE
from wavecut._search.bands import BAND_COUNTS, Bands, bracket, smooth_sides
from wavecut._search.carry import carry_nodes
from wavecut._search.descend import BLIND_PRICES, LEAST_OVERHEAD, MOST_OVERHEAD, descend, spend
from wavecut._search.effort import Effort
from wavecut._search.halve import halve
from wavecut._search.hubs import search_among_hubs
from wavecut._search.merge import is_within, merge_equals, merge_to_limits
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
from wavecut._threads import map_on_two

# Graphs above this many nodes no longer fit the processor's cache, and are renumbered.
_CACHED_NODES = 50_000
_WORK, _MOST_CYCLES, _QUICK_CYCLES = 1_000_000, 36, 2
# Degrees whose standard deviation is above this share of their mean show hubs.
_HUB_SPREAD, _HUB_DEGREE = 0.7, 20
# Among hubs, the starts matter more than the cycles.
_HUB_WORK, _FEWEST_HUB_CYCLES = 120_000, 4
# Smaller starts are not worth a thread, and larger ones would hold up Ctrl-C.
_NODES_FOR_TWO_STARTS = range(2_000, 200_001)
# A tiny graph is done after this many cycles in vain, and one more for so many nodes.
_PATIENCE, _NODES_PER_PATIENCE = 6, 8
_PERTURBATIONS = (move_blocks, split_all, collapse)
_HUB_PERTURBATIONS = (move_blocks, carry_hubs, heat, collapse, carry_hubs, split_all)
_SIZED_PERTURBATIONS = (move_blocks, halve_some, collapse, halve_some)
# Under a least size, a missing region is sought with this many trees: in a cycle, and at last.
_HALVINGS, _LAST_HALVINGS = 1, 30
_FIRST_OVERHEAD = 0.3
_WARD_SHARE = 0.05
# Each cycle lowers the prices by a factor, so as to overshoot the limits and give merging a choice.
_DISCOUNTS = (0.5, 0.7, 0.9, 0.35, 0.8)
# The last cycles hardly overshoot: among hubs, merging back loses more than the choice gains.
_POLISH = (0.9, 1.0, 0.8, 0.95)


def find_regions(problem: Problem, rng: np.random.Generator, effort: Effort | None = None) -> Ids:
    """Return the region, in `0..k-1`, of each node of the problem's level."""
    level, effort = problem.level, effort or Effort()
    if level.n_nodes <= _CACHED_NODES:
        return _search(problem, effort, rng)
    numbers = local_numbering(level.graph)
    return _search(problem._replace(level=level.contract(numbers)), effort, rng)[numbers]


def _search(problem: Problem, effort: Effort, rng: np.random.Generator) -> Ids:
    exact = _exact_partition(problem)
    if exact is not None:
        return exact
    problem = with_objective(problem)
    has_hubs = _is_among_hubs(problem) and not problem.level.least
    if has_hubs and problem.has_free_cut():
        labels, prices = search_among_hubs(problem, effort, rng), BLIND_PRICES
    else:
        _, labels, prices = _improve(problem, effort, has_hubs, rng)
    labels = fill(problem, labels, rng)
    labels = merge_equals(problem.level.contract(labels), problem.limits.connected).labels[labels]
    tries = 1 if effort.name == "quick" else None
    # Sharing comes last: merging two regions that share several components could disconnect them.
    for shared in islice(shared_partitions(problem, labels, prices), tries):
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


def _exact_partition(problem: Problem) -> Ids | None:
    """Return the labelling that has no error, if the limits allow it."""
    if (regions := problem.limits.regions) is not None:
        # A few nodes usually show that there are too many values.
        mass, total = (own[: 2 * regions + 9, 0] for own in problem.level.moments)
        if np.count_nonzero(np.diff(np.sort(total[mass > 0] / mass[mass > 0])) > 1e-6) >= regions:
            return None
    zones = merge_equals(problem.level, problem.limits.connected)
    return zones.labels if is_within(zones.level, problem.limits) else None


_Start = Callable[[], Iterator[tuple[Ids, Prices]]]


class _Found(NamedTuple):
    loss: float
    labels: Ids
    prices: Prices


def _improve(problem: Problem, effort: Effort, has_hubs: bool, rng: np.random.Generator) -> _Found:
    """Take the best start; then perturb and descend again, keeping what is better."""
    cycles = _cycles(problem, effort, has_hubs)
    is_thorough = cycles > _QUICK_CYCLES and problem.limits.cut_edges is not None
    perturbations: Sequence[Perturbation] = _HUB_PERTURBATIONS if has_hubs else _PERTURBATIONS
    if problem.level.least:
        perturbations = _SIZED_PERTURBATIONS
    plan = list(islice(zip(cycle(perturbations), cycle(_DISCOUNTS)), cycles))
    polish = [(move_blocks, discount) for discount in _POLISH[: is_thorough * cycles // 2]]

    def finish(labels: Ids, prices: Prices) -> _Found:
        if problem.level.least:
            labels = fill(problem, labels, rng, _HALVINGS)
        labels = spend(problem, labels, prices)
        labels = _spend_on_hubs(problem, labels) if has_hubs else labels
        return _Found(problem.loss_of(labels), labels, prices)

    def follow(best: _Found, steps: Sequence[tuple[Perturbation, float]], first: int) -> _Found:
        patience, last_gain = _PATIENCE + problem.level.n_nodes // _NODES_PER_PATIENCE, first
        for done, (perturb, discount) in enumerate(steps, first):
            if done - last_gain > patience and effort.name != "thorough":
                break
            effort.report(done / (1 + len(plan) + len(polish)))
            relaxed = _relax(problem, best.labels, best.prices, discount)
            start = best.prices if problem.limits.cut_edges is None else relaxed
            labels, paid = descend(problem, perturb(problem, best.labels, relaxed, rng), start)
            found = finish(labels, _temper(paid, best.prices))
            if found.loss < best.loss:
                best, last_gain = found, done
            elif found.prices == relaxed:  # nothing had to be merged: the price is too high
                best = best._replace(prices=relaxed)
        return best

    def best_of(start: _Start) -> _Found:
        return min((finish(*each) for each in start()), key=itemgetter(0))

    starts = _starts(problem, cycles if has_hubs else _MOST_CYCLES * is_thorough, has_hubs)
    # Only under a least size do starts draw random numbers, which must come in a fixed order.
    is_shared = has_hubs and problem.level.n_nodes in _NODES_FOR_TWO_STARTS
    best = min((map_on_two if is_shared else map)(best_of, starts), key=itemgetter(0))
    return follow(follow(best, plan, 1), polish, 1 + len(plan))


def _starts(problem: Problem, breadth: int, has_hubs: bool) -> list[_Start]:
    """Ways to labellings within the limits: from single nodes up, and from bands of values down."""
    level, (regions, cut_edges, connected) = problem.level, problem.limits

    def from_nodes() -> Iterator[tuple[Ids, Prices]]:
        overhead = LEAST_OVERHEAD if regions is None else _FIRST_OVERHEAD
        yield descend(problem, None, Prices(0.0, overhead))

    def from_bands(bands: Ids) -> Iterator[tuple[Ids, Prices]]:
        for labels, prices in bracket(level, bands, cut_edges or 0, connected):
            labels, paid = descend(problem, labels, prices)
            yield labels, _temper(paid, prices)

    def by_ward() -> Iterator[tuple[Ids, Prices]]:
        """Few merges at a time, blind to borders."""
        yield (
            merge_to_limits(level, problem.limits, MOST_OVERHEAD, 0, _WARD_SHARE).labels,
            BLIND_PRICES,
        )

    if not (breadth or has_hubs):
        return [from_nodes]
    bands = Bands(level)
    counts = BAND_COUNTS[: max(breadth // 2, min(breadth, 2), 1)]
    banded: list[_Start] = [partial(from_bands, bands.of(count)) for count in counts]
    if len(counts) < len(BAND_COUNTS):  # Among hubs, merging single nodes seldom wins.
        return banded
    banded.append(partial(from_bands, smooth_sides(level)))
    return [from_nodes, *banded, *[by_ward] * problem.has_free_cut()]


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


def _cycles(problem: Problem, effort: Effort, has_hubs: bool) -> int:
    level = problem.level
    work, fewest = (_HUB_WORK, _FEWEST_HUB_CYCLES) if has_hubs else (_WORK, 1)
    cycles = effort.rounds(level, work, fewest, min(_MOST_CYCLES, level.n_nodes))
    return min(cycles, _QUICK_CYCLES) if effort.name == "quick" else cycles


def fill(
    problem: Problem, labels: Ids, rng: np.random.Generator, halvings: int = _LAST_HALVINGS
) -> Ids:
    """With a limit on regions alone, split until they are as many as were asked for."""
    level, limits = problem.level, problem.limits
    while problem.has_free_cut() and (k := count_labels(labels)) < (limits.regions or 0):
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
