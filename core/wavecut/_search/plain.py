"""The search on a graph without hubs, when regions may have any size."""

from functools import partial

import numpy as np

from wavecut._search.descend import use_slack
from wavecut._search.effort import Effort
from wavecut._search.iterate import Strategy, count_cycles, deserves_extra_work, iterate
from wavecut._search.perturb import move_blocks, overmerge, split_all
from wavecut._search.problem import Problem, Solution
from wavecut._search.split import split_to_limit
from wavecut._search.starts import all_starts, node_start

_PERTURBATIONS = (move_blocks, split_all, overmerge)


def search_plain(problem: Problem, effort: Effort, rng: np.random.Generator) -> Solution:
    """Return regions within the limits."""
    cycles = count_cycles(problem, effort)
    starts = all_starts(problem) if deserves_extra_work(problem, cycles) else [node_start(problem)]
    strategy = Strategy(starts, _PERTURBATIONS, cycles, finish=partial(use_slack, problem))
    labels, prices = iterate(problem, strategy, effort, rng)
    return Solution(split_to_limit(problem, labels), prices)
