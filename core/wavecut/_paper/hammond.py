"""The HWT baseline: spectral graph wavelets at four scales, and their scaling function.

From Hammond, Vandergheynst and Gribonval, "Wavelets on Graphs via Spectral Graph Theory" (2011).
The filters are Chebyshev series in `L`, as they are there, so no dense matrix is needed.
"""

import math
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev

from wavecut._graph import Graph
from wavecut._kernel import Floats
from wavecut._paper.chebyshev import apply_series, interpolate
from wavecut._paper.lanczos import leading_eigenpair
from wavecut._paper.laplacian import chirp, laplacian_times

_SCALES = 4
_LOW_PASS = 1 / 20  # the share of the spectrum that is left to the scaling function
_TERMS = 100
_INVERSE_TERMS = 800  # enough to invert the frame to rounding error
_PADDING = 1.01  # Lanczos approaches the largest eigenvalue from below


def responses(frequency: Floats) -> Floats:
    """Return the `(5, m)` gains at `m` eigenvalues, given as shares of the largest."""
    scales = np.geomspace(2 / _LOW_PASS, 1, _SCALES)
    peak = _band_pass(np.array([2 - 1 / math.sqrt(3)]))
    low_pass = peak * np.exp(-((frequency / (0.6 * _LOW_PASS)) ** 4))
    return np.vstack([low_pass, _band_pass(np.outer(scales, frequency))])


def largest_frequency(graph: Graph) -> float:
    """Return a close upper estimate of the largest eigenvalue of `L`, or 1 without edges."""
    estimate, _ = leading_eigenpair(partial(laplacian_times, graph), chirp(graph.n_nodes))
    return _PADDING * estimate or 1.0


def hammond_analyse(graph: Graph, values: Floats) -> Floats:
    """Return the `(5n, d)` coefficients of `(n, d)` values, a band at a time, lowest first."""
    return np.vstack([_filter(band, graph, values) for band in _bands(graph)])


def hammond_synthesise(graph: Graph, coefficients: Floats) -> Floats:
    """Return the `(n, d)` values whose analysis is nearest to the `(5n, d)` coefficients.

    With bands `g[j]`, they are `sum(g[j](L) c[j])` filtered by `1 / sum(g[j]^2)`.
    """
    bands = _bands(graph)
    blocks = zip(bands, np.split(coefficients, len(bands)), strict=True)
    adjoint = np.sum([_filter(band, graph, block) for band, block in blocks], axis=0)

    def inverse_gain(t: Floats) -> Floats:
        return np.asarray(1 / sum(band(t) ** 2 for band in bands))

    inverse = interpolate(inverse_gain, _INVERSE_TERMS, *bands[0].domain)
    return _filter(inverse, graph, adjoint)


def _band_pass(t: Floats) -> Floats:
    """Return `t^2` below 1, `4 / t^2` above 2, and between them the cubic that joins smoothly."""
    cubic = 1 + (t - 1) * (t - 2) * (t - 3)
    return np.where(t < 1, t**2, np.where(t <= 2, cubic, 4 / np.maximum(t, 2) ** 2))


def _bands(graph: Graph) -> list[Chebyshev]:
    top = largest_frequency(graph)

    def band(j: int) -> Chebyshev:
        return interpolate(lambda t: responses(t / top)[j], _TERMS, 0.0, top)

    return [band(j) for j in range(_SCALES + 1)]


def _filter(series: Chebyshev, graph: Graph, values: Floats) -> Floats:
    columns = np.ascontiguousarray(values.T, dtype=np.float64)
    return np.column_stack([apply_series(series, graph, column) for column in columns])
