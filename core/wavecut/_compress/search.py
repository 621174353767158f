"""How the default method divides its words among edges, regions and free splits."""

from operator import attrgetter

import numpy as np

from wavecut._assemble import assemble
from wavecut._bisect import principal_scores
from wavecut._compress.budget import Budget
from wavecut._compress.completion import volume_merges
from wavecut._compress.cut import NO_CUT, balanced_splits, pay_for
from wavecut._compress.trial import Trial, try_cut
from wavecut._graph import Graph
from wavecut._inputs import Signal
from wavecut._kernel import Floats
from wavecut._moments import pool
from wavecut._rules import Constraints
from wavecut._search import Effort, Limits, find_regions

# Shares of the words that go to edges, and then of the coefficients that go to paid splits.
_EDGE_SHARES = (0.25, 0.45, 0.6, 0.75, 0.88)
_REGION_SHARES = (1.0, 0.5, 0.2)


def search(graph: Graph, values: Floats, budget: Budget, rng: np.random.Generator) -> Trial:
    """Try each share for edges, and at the best of them each share for regions."""
    problem = assemble(Signal(graph, values, np.ones(values.shape[1])), Constraints()).problem
    trials: dict[Limits, Trial] = {}

    def attempt(limits: Limits) -> Trial:
        labels = find_regions(problem._replace(limits=limits), rng, Effort("quick"))
        # Leaves with similar values become siblings, whose coefficient is then cheap to drop.
        k = int(labels.max()) + 1
        scores = principal_scores(pool(problem.level.moments, labels, k), np.zeros(k, np.int32))
        ranks = np.argsort(np.argsort(scores, kind="stable")).astype(np.int32)
        cut = pay_for(graph, ranks[labels], balanced_splits(k))
        return try_cut(graph, values, cut, volume_merges, budget)

    def best_after(edge_counts: list[int], region_shares: tuple[float, ...]) -> Limits:
        for edges in edge_counts:
            for share in region_shares:
                regions = 1 + int(share * budget.coefficients_after(edges))
                limits = Limits(regions, edges, connected=False)
                if limits not in trials:
                    trials[limits] = attempt(limits)
        return min(trials, key=lambda limits: trials[limits].error)

    uncut = try_cut(graph, values, NO_CUT, volume_merges, budget)
    if not uncut.error:
        return uncut
    best = best_after([budget.edges_for(share) for share in _EDGE_SHARES], _REGION_SHARES[:1])
    best = best_after([best.cut_edges or 0], _REGION_SHARES)
    return min(uncut, trials[best], key=attrgetter("error"))
