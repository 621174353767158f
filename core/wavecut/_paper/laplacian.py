"""The Laplacian `L = D - A` as an operator on vectors, and the vector steps that solvers share."""

import numpy as np

from wavecut._graph import Graph
from wavecut._kernel import Floats, Ints, kernel


def sources(graph: Graph) -> Ints:
    """Return the node that each entry of `graph.neighbour` belongs to."""
    return np.repeat(np.arange(graph.n_nodes), np.diff(graph.start))


def degrees(graph: Graph) -> Floats:
    """Return the diagonal of `L`."""
    return np.bincount(sources(graph), graph.weight, graph.n_nodes).astype(np.float64)


def spectral_bound(graph: Graph) -> float:
    """Return the largest sum of two neighbours' degrees, which no eigenvalue of `L` exceeds."""
    degree = degrees(graph)
    return float((degree[sources(graph)] + degree[graph.neighbour]).max(initial=0.0))


def chirp(n: int) -> Floats:
    """Return a fixed vector with a share of every frequency, to start an eigensolver from."""
    return np.sin(np.arange(1.0, n + 1) ** 2)


@kernel
def laplacian_times(graph: Graph, x: Floats) -> Floats:
    """Return `L x`."""
    product = np.empty(len(x))
    for u in range(len(x)):
        total = 0.0
        for e in range(graph.start[u], graph.start[u + 1]):
            total += graph.weight[e] * (x[u] - x[graph.neighbour[e]])
        product[u] = total
    return product


@kernel
def dot(x: Floats, y: Floats) -> float:
    """Return `x . y`, summed in one order whatever the number of BLAS threads."""
    total = 0.0
    for u in range(len(x)):
        total += x[u] * y[u]
    return total


@kernel
def combine(a: float, x: Floats, b: float, y: Floats) -> None:
    """Replace `x` with `a x + b y`."""
    for u in range(len(x)):
        x[u] = a * x[u] + b * y[u]
