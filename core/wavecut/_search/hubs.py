"""The search on a graph with hubs.

If any edge may be cut, annealing works best. Otherwise it is the iterated search, with further
moves that let a hub change its region.
"""

import numpy as np

from wavecut._graph import cut_size
from wavecut._kernel import Ids
from wavecut._search.anneal import anneal
from wavecut._search.bands import BAND_COUNTS
from wavecut._search.descend import ERROR_ONLY_PRICES, use_slack
from wavecut._search.effort import Effort
from wavecut._search.group_moves import move_groups
from wavecut._search.hub_annealing import anneal_from_bands
from wavecut._search.iterate import Strategy, count_cycles, iterate
from wavecut._search.moves import move_nodes
from wavecut._search.perturb import move_blocks, overmerge, split_all
from wavecut._search.problem import Prices, Problem, Solution, count_labels
from wavecut._search.split import split_to_limit
from wavecut._search.starts import Start, all_starts, band_starts

# Among hubs, the starts matter more than the cycles.
_WORK = 120_000
_FEWEST_CYCLES = 4
# Smaller starts are not worth a thread, and larger ones would hold up Ctrl-C.
_NODES_FOR_PARALLEL_STARTS = range(2_000, 200_001)
# The sweeps and the first temperature of annealing as a perturbation.
_SWEEPS = 30
_TEMPERATURE = 1.5


def search_with_hubs(problem: Problem, effort: Effort, rng: np.random.Generator) -> Solution:
    """Return connected regions within the limits."""
    if problem.has_free_cut():
        labels = anneal_from_bands(problem, effort, rng)
        return Solution(split_to_limit(problem, labels), ERROR_ONLY_PRICES)

    def finish(labels: Ids, prices: Prices) -> Ids:
        return _use_slack_on_groups(problem, use_slack(problem, labels, prices))

    cycles = count_cycles(problem, effort, _WORK, _FEWEST_CYCLES)
    strategy = Strategy(
        _starts(problem, cycles),
        (move_blocks, _move_hubs, _anneal_briefly, overmerge, _move_hubs, split_all),
        cycles,
        finish,
        has_parallel_starts=problem.level.n_nodes in _NODES_FOR_PARALLEL_STARTS,
    )
    return iterate(problem, strategy, effort, rng)


def _starts(problem: Problem, cycles: int) -> list[Start]:
    """With few cycles, start only from bands: among hubs, merging single nodes seldom wins."""
    n_starts = max(cycles // 2, min(cycles, 2), 1)
    if n_starts < len(BAND_COUNTS):
        return band_starts(problem, BAND_COUNTS[:n_starts])
    return all_starts(problem)


def _use_slack_on_groups(problem: Problem, labels: Ids) -> Ids:
    """Like `use_slack`, but a node takes along the nodes that depend on it."""
    level = problem.level
    regions, cut_edges, _ = problem.limits
    spare_regions = 0 if regions is None else regions - count_labels(labels)
    spare_edges = None if cut_edges is None else cut_edges - cut_size(level.graph, labels)[0]
    return move_groups(level, labels, Prices(0.0, 0.0), spare_regions, spare_edges)


def _move_hubs(problem: Problem, labels: Ids, prices: Prices, rng: np.random.Generator) -> Ids:
    """A perturbation: hubs open regions or change sides, each with the nodes that depend on it."""
    spare_regions = 1 + int(rng.integers(1 + count_labels(labels) // 2))
    labels = move_groups(problem.level, labels, prices._replace(overhead=0.0), spare_regions)
    return move_nodes(problem.level, labels, prices, connected=True, spare_regions=0)


def _anneal_briefly(problem: Problem, labels: Ids, prices: Prices, rng: np.random.Generator) -> Ids:
    """A perturbation that stays within the limits."""
    return anneal(problem, labels, prices.edge, _SWEEPS, _TEMPERATURE, rng)
