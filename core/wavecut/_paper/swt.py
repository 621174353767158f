"""SWT: sweep `x = (C + beta L)^+ w`, with a golden-section search for `beta`."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from wavecut._graph import Graph
from wavecut._kernel import Floats, kernel
from wavecut._paper.laplacian import combine, dot, laplacian_times
from wavecut._paper.rank_one import cut_vector
from wavecut._paper.sweep import Cut, Sweep, strongest

_LARGEST_BETA = 1000.0
_BETA_RESOLUTION = 1.0
_GOLDEN = (math.sqrt(5) - 1) / 2
_TOLERANCE = 1e-8  # on the residual of a solve, relative to its right-hand side
_MOST_STEPS = 1000


def swt_vector(graph: Graph, centred: Floats, beta: float, rng: np.random.Generator) -> Floats:
    """Return the cut vector for one `beta`. On centred vectors, `C` is `n I`."""
    return cut_vector(partial(_solve, graph, beta / graph.n_nodes), centred, rng)


def swt_cut(sweep: Sweep, rng: np.random.Generator) -> Cut:
    """Return the best cut over `beta` in `[0, 1000]`."""
    return golden_section(
        lambda beta: sweep.along(swt_vector(sweep.graph, sweep.centred, beta, rng))
    )


def golden_section(cut_at: Callable[[float], Cut]) -> Cut:
    """Return the best cut met, the ends included: energy need not have one peak in `beta`."""
    low, high = 0.0, _LARGEST_BETA
    left, right = cut_at(high - _GOLDEN * high), cut_at(_GOLDEN * high)
    while high - low > _BETA_RESOLUTION:
        # A tie moves towards the smoother vectors, whose cuts are likelier to fit the budget.
        if left.energy > right.energy:
            high = low + _GOLDEN * (high - low)
            left, right = cut_at(high - _GOLDEN * (high - low)), left
        else:
            low = high - _GOLDEN * (high - low)
            left, right = right, cut_at(low + _GOLDEN * (high - low))
    return strongest(right, left, cut_at(_LARGEST_BETA), cut_at(0.0))


@kernel
def _solve(graph: Graph, smoothing: float, w: Floats) -> Floats:
    """Return `(I + smoothing * L)^-1 w`, by conjugate gradients."""
    x = np.zeros(len(w))
    residual = w.copy()
    direction = w.copy()
    square = dot(w, w)
    goal = _TOLERANCE**2 * square
    for _ in range(_MOST_STEPS):
        if square <= goal:
            break
        image = laplacian_times(graph, direction)
        combine(smoothing, image, 1.0, direction)
        step = square / dot(direction, image)
        combine(1.0, x, step, direction)
        combine(1.0, residual, -step, image)
        previous = square
        square = dot(residual, residual)
        combine(square / previous, direction, 1.0, residual)
    return x
