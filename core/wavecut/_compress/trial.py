"""One way to spend a budget, and the error that it leaves."""

from typing import NamedTuple

import numpy as np

from wavecut._compress import haar
from wavecut._compress.budget import Budget
from wavecut._compress.cut import Completion, PaidCut, rebuild_tree
from wavecut._graph import Graph
from wavecut._kernel import Floats, Ints


class Trial(NamedTuple):
    cut: PaidCut
    coefficients: Floats
    positions: Ints
    error: float  # the energy of the coefficients that were dropped


def keep_strongest(cut: PaidCut, transform: Floats, energies: Floats, budget: Budget) -> Trial:
    """Keep the coefficients with the most energy that the words left by `cut` pay for."""
    order = np.argsort(-energies, kind="stable")
    count = min(budget.coefficients_after(len(cut.edges)), np.count_nonzero(energies))
    kept = order[:count]
    return Trial(cut, transform[kept], kept, float(energies[order[count:]].sum()))


def try_cut(
    graph: Graph, values: Floats, cut: PaidCut, complete: Completion, budget: Budget
) -> Trial:
    """Transform `values` on the same tree that the decoder will rebuild from `cut`."""
    return keep_strongest(cut, *haar.analyse(rebuild_tree(graph, cut, complete), values), budget)
