"""Iterated local search: take the best start, then perturb it, descend, and keep what is better.

One such round is a *cycle*. The three searches share this loop, and differ in their `Strategy`.
"""

from collections.abc import Callable, Sequence
from itertools import cycle, islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wavecut._kernel import Ids
from wavecut._search.descend import LEAST_OVERHEAD, descend
from wavecut._search.effort import Effort
from wavecut._search.perturb import Perturbation, move_blocks
from wavecut._search.problem import Prices, Problem, Solution
from wavecut._search.starts import Start
from wavecut._threads import map_on_two

_WORK = 1_000_000
_MOST_CYCLES = 36
_QUICK_CYCLES = 2
# A tiny graph is done after this many cycles in vain, and one more for so many nodes.
_PATIENCE = 6
_NODES_PER_PATIENCE = 8
# Each cycle lowers the prices by a factor, so as to overshoot the limits and give merging a choice.
_DISCOUNTS = (0.5, 0.7, 0.9, 0.35, 0.8)
# The last cycles hardly overshoot: among hubs, merging back loses more than the choice gains.
_POLISHING_DISCOUNTS = (0.9, 1.0, 0.8, 0.95)

_Step = tuple[Perturbation, float]  # with its discount


class Strategy(NamedTuple):
    """The parts of the loop that each search chooses."""

    starts: Sequence[Start]
    perturbations: Sequence[Perturbation]  # they take turns
    cycles: int
    finish: Callable[[Ids, Prices], Ids]  # improves labels that are within the limits
    has_parallel_starts: bool = False  # only if `finish` draws no random numbers


class _Scored(NamedTuple):
    loss: float
    labels: Ids
    prices: Prices


def count_cycles(problem: Problem, effort: Effort, work: int = _WORK, fewest: int = 1) -> int:
    """Return how many cycles a graph of this size gets."""
    level = problem.level
    cycles = effort.rounds(level, work, fewest, min(_MOST_CYCLES, level.n_nodes))
    return min(cycles, _QUICK_CYCLES) if effort.name == "quick" else cycles


def deserves_extra_work(problem: Problem, cycles: int) -> bool:
    """Tell whether further starts and polishing pay: with a limit on the cut, and time to spare."""
    return cycles > _QUICK_CYCLES and problem.limits.cut_edges is not None


def iterate(
    problem: Problem, strategy: Strategy, effort: Effort, rng: np.random.Generator
) -> Solution:
    """Return the best solution that the starts and the cycles give."""
    steps = list(islice(zip(cycle(strategy.perturbations), cycle(_DISCOUNTS)), strategy.cycles))
    polishing: list[_Step] = []
    if deserves_extra_work(problem, strategy.cycles):
        discounts = _POLISHING_DISCOUNTS[: strategy.cycles // 2]
        polishing = [(move_blocks, discount) for discount in discounts]
    n_steps = 1 + len(steps) + len(polishing)  # The starts count as one step.
    patience = _PATIENCE + problem.level.n_nodes // _NODES_PER_PATIENCE

    def finish(labels: Ids, prices: Prices) -> _Scored:
        labels = strategy.finish(labels, prices)
        return _Scored(problem.loss_of(labels), labels, prices)

    def best_of(start: Start) -> _Scored:
        return min((finish(*solution) for solution in start()), key=attrgetter("loss"))

    def run(best: _Scored, steps: Sequence[_Step], steps_before: int) -> _Scored:
        last_gain = steps_before
        for done, (perturb, discount) in enumerate(steps, steps_before):
            if done - last_gain > patience and effort.name != "thorough":
                break
            effort.report(done / n_steps)
            lowered = _lowered_prices(problem, best, discount)
            perturbed = perturb(problem, best.labels, lowered, rng)
            start_prices = best.prices if problem.limits.cut_edges is None else lowered
            labels, prices = descend(problem, perturbed, start_prices)
            candidate = finish(labels, prices.kept_near(best.prices))
            if candidate.loss < best.loss:
                best = candidate
                last_gain = done
            elif candidate.prices == lowered:  # Nothing had to be merged: the price is too high.
                best = best._replace(prices=lowered)
        return best

    map_starts = map_on_two if strategy.has_parallel_starts else map
    best = min(map_starts(best_of, strategy.starts), key=attrgetter("loss"))
    best = run(best, steps, 1)
    best = run(best, polishing, 1 + len(steps))
    return Solution(best.labels, best.prices)


def _lowered_prices(problem: Problem, best: _Scored, discount: float) -> Prices:
    """Return the prices at which to perturb."""
    prices = best.prices
    if problem.limits.cut_edges is None and (edge_price := problem.edge_price(best.labels)) > 0:
        # An edge costs what the loss implies, and a region as much as it did before.
        prices = Prices(edge_price, max(prices.overhead * prices.edge / edge_price, LEAST_OVERHEAD))
    return prices._replace(edge=prices.edge * discount)
