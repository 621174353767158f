"""The Fiedler vector: the centred `x` with the least Rayleigh quotient `x' L x / x' x`."""

import math

import numpy as np

from wavecut._graph import Graph
from wavecut._kernel import Floats, Ints, kernel
from wavecut._paper.laplacian import chirp, combine, degrees, dot, laplacian_times

# Only the order of the entries is used, and it settles long before their digits do.
_TOLERANCE = 0.03  # on the residual, relative to the eigenvalue
_MOST_STEPS = 200
_LEAST_DEGREE = 1e-12  # a weight may have underflowed


def fiedler_vector(graph: Graph, tolerance: float = _TOLERANCE) -> Floats:
    """Return an approximate unit Fiedler vector of a connected graph with two nodes or more."""
    n = graph.n_nodes
    # Hops from a far node already have the right shape on a mesh, where descent is slowest.
    hops = np.empty(n)
    queue = np.empty(n, np.int64)
    _count_hops(graph, 0, hops, queue)
    _count_hops(graph, int(queue[-1]), hops, queue)
    x = hops + 0.25 * chirp(n)  # the chirp breaks symmetries that would hide the answer
    x -= x.mean()
    x /= math.sqrt(dot(x, x))
    _descend(graph, np.maximum(degrees(graph), _LEAST_DEGREE), tolerance, x)
    return x


@kernel
def _count_hops(graph: Graph, root: int, hops: Floats, queue: Ints) -> None:
    for u in range(len(hops)):
        hops[u] = -1.0
    hops[root] = 0.0
    queue[0] = root
    reached = 1
    for i in range(len(hops)):
        u = queue[i]
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbour[e]
            if hops[v] < 0:
                hops[v] = hops[u] + 1
                queue[reached] = v
                reached += 1


@kernel
def _descend(graph: Graph, degree: Floats, tolerance: float, x: Floats) -> None:
    """Lower the quotient by Polak-Ribiere conjugate gradients on the unit sphere.

    Dividing the gradient by the degrees keeps hubs from limiting the step size.
    """
    n = len(x)
    image = laplacian_times(graph, x)
    quotient = dot(x, image)
    scaled = np.zeros(n)
    direction = np.zeros(n)
    slope = np.inf
    for _ in range(_MOST_STEPS):
        previous = slope
        square = overlap = slope = total = 0.0
        for u in range(n):
            gradient = image[u] - quotient * x[u]
            square += gradient * gradient
            overlap += gradient * scaled[u]
            scaled[u] = gradient / degree[u]
            slope += gradient * scaled[u]
            total += scaled[u]
        if square <= (tolerance * quotient) ** 2:
            break
        momentum = max((slope - overlap) / previous, 0.0)
        for u in range(n):
            direction[u] = momentum * direction[u] - scaled[u] + total / n
        combine(1.0, direction, -dot(direction, x), x)
        length = math.sqrt(dot(direction, direction))
        if not length > 0:
            break

        # The best point of the circle through x and the direction solves a 2-by-2 eigenproblem.
        direction_image = laplacian_times(graph, direction)
        coupling = dot(direction, image) / length
        opposite = dot(direction, direction_image) / length**2
        angle = math.atan2(-2 * coupling, opposite - quotient) / 2
        combine(math.cos(angle), x, math.sin(angle) / length, direction)
        combine(math.cos(angle), image, math.sin(angle) / length, direction_image)
        quotient = dot(x, image)
