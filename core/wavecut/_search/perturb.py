"""Ways out of a local optimum. Each follows the prices, and may break the limits."""

from collections.abc import Callable

import numpy as np

from wavecut._graph import connected_pieces, cut_size
from wavecut._kernel import Ids
from wavecut._search.merge import merge_to_limits, merge_within
from wavecut._search.moves import move_nodes
from wavecut._search.problem import Level, Limits, Prices, Problem, count_labels
from wavecut._search.split import bisect_regions

Perturbation = Callable[[Problem, Ids, Prices, np.random.Generator], Ids]

# The share of proposals that builds each level of a V-cycle, and the overheads that order them.
_COARSENING_SHARE = 0.8
_COARSENING_OVERHEADS = (0.1, 1.0, 10.0)
# Conjugate gradient steps and shift of a split, from a smooth cut to a threshold on the values.
_SMOOTHINGS = ((10, 0.05), (4, 0.5), (0, 0.0))
# The shares of the regions, or of the cut, that may be left after merging too far.
_OVERMERGING_SHARES = (0.97, 0.93, 0.85, 0.7)


def move_blocks(problem: Problem, labels: Ids, prices: Prices, rng: np.random.Generator) -> Ids:
    """Run a V-cycle: coarsen inside each region, then move blocks from the largest down."""
    level = problem.level
    finer: list[tuple[Level, Ids]] = []
    while True:
        overhead = float(rng.choice(_COARSENING_OVERHEADS))
        blocks = merge_within(level, labels, overhead, _COARSENING_SHARE)
        n_blocks = count_labels(blocks)
        if n_blocks > 0.9 * level.n_nodes or n_blocks <= count_labels(labels):
            break
        finer.append((level, blocks))
        block_labels = np.empty(n_blocks, np.int32)
        block_labels[blocks] = labels
        level = level.contract(blocks)
        labels = block_labels
    # Below the limit on regions, a region may fall apart: each fragment gets its own mean, which
    # only lowers the error.
    is_full = count_labels(labels) >= (problem.limits.regions or np.inf)
    connected = problem.limits.connected and (is_full or problem.limits.cut_edges is None)
    while True:
        labels = move_nodes(level, labels, prices, connected=connected)
        if not finer:
            return _split_into_pieces(problem, labels)
        level, blocks = finer.pop()
        labels = labels[blocks]


def split_all(problem: Problem, labels: Ids, prices: Prices, rng: np.random.Generator) -> Ids:
    """Cut every region in two, and let moves smooth the good cuts and undo the bad ones."""
    steps, shift = _SMOOTHINGS[rng.integers(len(_SMOOTHINGS))]
    labels = bisect_regions(problem.level, labels, steps, shift, prices.overhead + 1)
    labels = move_nodes(problem.level, labels, prices, connected=False, spare_regions=0)
    return _split_into_pieces(problem, labels)


def overmerge(problem: Problem, labels: Ids, prices: Prices, rng: np.random.Generator) -> Ids:
    """Merge beyond the limits and grow back: hubs change sides only with their whole region."""
    level = problem.level
    _, cut_edges, connected = problem.limits
    share = float(rng.choice(_OVERMERGING_SHARES))
    if cut_edges is None:
        tighter = Limits(max(int(share * count_labels(labels)), 1), None, connected)
    else:
        tighter = Limits(None, int(share * cut_size(level.graph, labels)[0]), connected)
    merged = merge_to_limits(level.contract(labels), tighter, prices.overhead)
    return move_blocks(problem, merged.labels[labels], prices, rng)


def _split_into_pieces(problem: Problem, labels: Ids) -> Ids:
    """Split each region into its connected components, so that merging can regroup them."""
    return connected_pieces(problem.level.graph, labels) if problem.limits.connected else labels
