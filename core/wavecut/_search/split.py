"""Split moves: cut every region along its wavelet vector."""

import numpy as np

from wavecut._bisect import principal_scores, sweep
from wavecut._graph import Graph, connected_pieces, entries, renumber
from wavecut._kernel import Floats, Ids, kernel, unsigned
from wavecut._search.merge import merge_equals, merge_to_limits
from wavecut._search.problem import Level, Problem, count_labels


def bisect_regions(level: Level, labels: Ids, steps: int, shift: float, overhead: float) -> Ids:
    """Return labels with each region cut in two sides, which need not be connected.

    The cut is the best threshold on `(L + shift)^-1 w`, approximated in `steps` steps, where `w`
    is the region's centred signal and `L` its Laplacian. With no steps it is a threshold on the
    values themselves, which suits graphs whose hubs make everything close to everything.
    """
    scores = principal_scores(level.moments, labels)
    if steps:
        weight = level.moments.weight.max(axis=1)
        # A node without values still needs a shift, or the system could be singular.
        weight[weight == 0] = 1.0
        scores = _solve_shifted(level.graph, labels, shift * weight, scores * weight, steps)
    return renumber(2 * labels + sweep(level.graph, level.moments, labels, scores, overhead))


def split_to_limit(problem: Problem, labels: Ids) -> Ids:
    """If any edge may be cut, split regions until they are as many as were asked for."""
    if not problem.has_free_cut():
        return labels
    level = problem.level
    limits = problem.limits
    while (n_regions := count_labels(labels)) < (limits.regions or 0):
        pieces = bisect_regions(level, labels, steps=0, shift=0.0, overhead=1.0)
        if limits.connected:
            pieces = connected_pieces(level.graph, pieces)
        distinct = merge_equals(level.contract(pieces), limits.connected)
        if distinct.level.n_nodes <= n_regions:
            break
        labels = merge_to_limits(distinct.level, limits, 1.0).labels[distinct.labels][pieces]
    return labels


def _solve_shifted(graph: Graph, labels: Ids, shift: Floats, signal: Floats, steps: int) -> Floats:
    """Take conjugate gradient steps on `(L + diag(shift)) x = signal`, for all regions at once."""
    solution = np.zeros_like(signal)
    residual = signal.copy()
    direction = signal.copy()
    image = np.empty_like(signal)
    norm = _dot(residual, residual)
    for _ in range(steps):
        _apply_shifted(graph, labels, shift, direction, image)
        curvature = _dot(direction, image)
        if curvature <= 0 or norm <= 0:
            break
        solution += norm / curvature * direction
        residual -= norm / curvature * image
        previous = norm
        norm = _dot(residual, residual)
        direction *= norm / previous
        direction += residual
    return solution


def _dot(a: Floats, b: Floats) -> float:
    return float(np.einsum("i,i->", a, b))  # not BLAS, whose rounding depends on its threads


@kernel
def _apply_shifted(graph: Graph, labels: Ids, shift: Floats, x: Floats, out: Floats) -> None:
    for u in range(len(labels)):
        total = shift[u] * x[u]
        for e in entries(graph, u):
            v = unsigned(graph.neighbour[e])
            total += (labels[v] == labels[u]) * graph.weight[e] * (x[u] - x[v])
        out[u] = total
