"""Polynomials of the Laplacian, applied to a vector at one sparse product a term."""

from collections.abc import Callable
from typing import Any

from numpy.polynomial import Chebyshev
from numpy.typing import NDArray

from wavecut._graph import Graph
from wavecut._kernel import Floats
from wavecut._paper.laplacian import laplacian_times


def interpolate(
    function: Callable[[Floats], NDArray[Any]], terms: int, low: float, high: float
) -> Chebyshev:
    """Return the series that equals `function` at `terms` Chebyshev points of `[low, high]`."""
    return Chebyshev.interpolate(function, terms - 1, domain=[low, high])


def apply_series(series: Chebyshev, graph: Graph, x: Floats) -> Floats:
    """Return `series(L) x`, by the recurrence `T[k + 1] = 2 t T[k] - T[k - 1]`."""
    offset, scale = map(float, series.mapparms())  # t = offset + scale * L
    previous = x
    current = offset * x + scale * laplacian_times(graph, x)
    result: Floats = series.coef[0] * x
    for coefficient in series.coef[1:]:
        result += coefficient * current
        mapped = offset * current + scale * laplacian_times(graph, current)
        previous, current = current, 2 * mapped - previous
    return result
