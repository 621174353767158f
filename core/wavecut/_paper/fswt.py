"""FSWT: sweep `x = L^(-1/2) L^(-1/2) w`, with each root a Chebyshev series."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev

from wavecut._graph import Graph
from wavecut._kernel import Floats
from wavecut._paper.chebyshev import apply_series, interpolate
from wavecut._paper.laplacian import spectral_bound
from wavecut._paper.rank_one import cut_vector
from wavecut._paper.sweep import Cut, Sweep


def inverse_root(bound: float, terms: int) -> Chebyshev:
    """Return a series for `sqrt(bound / t)`, which converges at every `t` in `(0, bound]`.

    It is finite at 0, so the means of components are kept, with the greatest gain of all.
    """
    unit = _unit_inverse_root(terms)
    return Chebyshev(unit.coef, bound * unit.domain)


def fswt_vector(graph: Graph, centred: Floats, terms: int, rng: np.random.Generator) -> Floats:
    """Return the cut vector, up to a factor."""
    root = inverse_root(spectral_bound(graph) or 1.0, terms)
    return cut_vector(
        lambda w: apply_series(root, graph, apply_series(root, graph, w)), centred, rng
    )


def fswt_cut(sweep: Sweep, terms: int, rng: np.random.Generator) -> Cut:
    """Return the best cut along the cut vector."""
    return sweep.along(fswt_vector(sweep.graph, sweep.centred, terms, rng))


@lru_cache(maxsize=8)
def _unit_inverse_root(terms: int) -> Chebyshev:
    # On [low, 1] the error falls as exp(-2 * terms * sqrt(low)). With this choice both the
    # error and the share of the spectrum that is left out vanish as the terms grow.
    low = (math.log1p(terms) / terms) ** 2
    return interpolate(lambda t: t**-0.5, terms, low, 1.0)
