"""The search when every region must reach a least size.

Merges and moves respect that size by themselves, as the level carries it. A spectral split does
not, so this search splits regions with `halve`.
"""

import numpy as np

from wavecut._kernel import Ids
from wavecut._search.descend import use_slack
from wavecut._search.effort import Effort
from wavecut._search.halve import halve
from wavecut._search.iterate import Strategy, count_cycles, deserves_extra_work, iterate
from wavecut._search.moves import move_nodes
from wavecut._search.perturb import move_blocks, overmerge
from wavecut._search.problem import Prices, Problem, Solution, count_labels
from wavecut._search.starts import all_starts, node_start

# Halving is random, so a failure is worth another try. It gives up after this many failures.
_FAILURES_IN_A_CYCLE = 1
_FAILURES_AT_THE_END = 30


def search_with_min_size(problem: Problem, effort: Effort, rng: np.random.Generator) -> Solution:
    """Return regions within the limits, none of them too small."""

    def finish(labels: Ids, prices: Prices) -> Ids:
        return use_slack(
            problem, halve_to_limit(problem, labels, rng, _FAILURES_IN_A_CYCLE), prices
        )

    cycles = count_cycles(problem, effort)
    starts = all_starts(problem) if deserves_extra_work(problem, cycles) else [node_start(problem)]
    perturbations = (move_blocks, _halve_some, overmerge, _halve_some)
    labels, prices = iterate(problem, Strategy(starts, perturbations, cycles, finish), effort, rng)
    return Solution(halve_to_limit(problem, labels, rng), prices)


def halve_to_limit(
    problem: Problem, labels: Ids, rng: np.random.Generator, failures: int = _FAILURES_AT_THE_END
) -> Ids:
    """If any edge may be cut, halve regions until they are as many as were asked for."""
    if not problem.has_free_cut():
        return labels
    wanted = problem.limits.regions or 0
    while failures > 0 and (n_regions := count_labels(labels)) < wanted:
        labels = halve(problem.level, labels, wanted - n_regions, rng)
        if count_labels(labels) <= n_regions:
            failures -= 1
    return labels


def _halve_some(problem: Problem, labels: Ids, prices: Prices, rng: np.random.Generator) -> Ids:
    """A perturbation: cut a few regions into halves that are large enough."""
    count = 1 + int(rng.integers(1 + count_labels(labels) // 3))
    labels = halve(problem.level, labels, count, rng)
    return move_nodes(
        problem.level, labels, prices, connected=problem.limits.connected, spare_regions=0
    )
