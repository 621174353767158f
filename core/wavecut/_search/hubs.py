"""The search among hubs, when any edge may be cut.

Hubs connect most of a band of similar values for free, so the best regions are a few interleaved
bands and many small groups of outliers. Annealing shapes the first, and carrying finds the second.
"""

from functools import partial

import numpy as np

from wavecut._graph import connected_pieces
from wavecut._kernel import Ids
from wavecut._search.anneal import anneal
from wavecut._search.bands import Bands
from wavecut._search.carry import carry_nodes
from wavecut._search.descend import BLIND_PRICES, MOST_OVERHEAD, descend
from wavecut._search.effort import Effort
from wavecut._search.merge import merge_to_limits
from wavecut._search.problem import Prices, Problem, count_labels
from wavecut._threads import map_on_two

_WORK, _FEWEST_SWEEPS, _MOST_SWEEPS = 60_000_000, 48, 400
# A small graph gets a run from each of several starts: so many bands, or single nodes.
_WORK_OF_RUNS, _STARTS = 250_000, (48, None, 4, 16)
_MOST_SHARED = 50_000
_MERGING_SHARE, _FEWEST_OPENED = 0.3, 2
_NO_PRICES = Prices(0.0, 0.0)


def search_among_hubs(problem: Problem, effort: Effort, rng: np.random.Generator) -> Ids:
    """Return labels within the limit on regions."""
    level = problem.level
    sweeps = effort.rounds(level, _WORK, _FEWEST_SWEEPS, _MOST_SWEEPS)
    bands, count = Bands(level), max(effort.rounds(level, _WORK_OF_RUNS, 1, len(_STARTS)), 1)

    def start_from(so_many: int | None) -> Ids:
        if so_many is None:
            return descend(problem, None, BLIND_PRICES)[0]
        return _merged(problem, connected_pieces(level.graph, bands.of(so_many)))

    runs = [_Run(problem, start_from(each), rng.spawn(1)[0]) for each in _STARTS[:count]]
    steps = [
        *[partial(_Run.reopen, share=1)] * 2,
        partial(_Run.heat, sweeps=sweeps * 3 // 10, heat=2),
        partial(_Run.reopen, share=1),
        partial(_Run.reopen, share=0.3),
        partial(_Run.heat, sweeps=sweeps * 6 // 10, heat=2),
        partial(_Run.reopen, share=0.3),
        partial(_Run.heat, sweeps=sweeps // 10, heat=0.5),
    ]
    for done, step in enumerate(steps, 1):
        # A long step stays on this thread, where Ctrl-C gets through between its sweeps.
        list((map_on_two if level.n_nodes <= _MOST_SHARED else map)(step, runs))
        effort.report(done / len(steps))
    return min(runs, key=lambda run: run.error).labels


class _Run:
    """The best labels so far, and the two ways to better them."""

    def __init__(self, problem: Problem, labels: Ids, rng: np.random.Generator):
        self._problem, self._rng = problem, rng
        self.labels, self.error = labels, problem.error(labels)

    def reopen(self, share: float) -> None:
        """Open further regions at the nodes that fit worst, and merge the most alike."""
        opened = max(int(share * count_labels(self.labels)), _FEWEST_OPENED)
        labels = carry_nodes(self._problem.level, self.labels, _NO_PRICES, opened)
        self._offer(_merged(self._problem, labels))

    def heat(self, sweeps: int, heat: float) -> None:
        labels = anneal(self._problem, self.labels, 0.0, sweeps, heat, self._rng)
        self._offer(carry_nodes(self._problem.level, labels, _NO_PRICES, spare_regions=0))

    def _offer(self, labels: Ids) -> None:
        if (error := self._problem.error(labels)) < self.error:
            self.labels, self.error = labels, error


def _merged(problem: Problem, labels: Ids) -> Ids:
    regions = problem.level.contract(labels)
    return merge_to_limits(regions, problem.limits, MOST_OVERHEAD, 0, _MERGING_SHARE).labels[labels]
