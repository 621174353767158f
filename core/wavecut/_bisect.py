"""Cut every group of nodes in two at once: order its nodes, then sweep for the best prefix."""

import numpy as np

from wavecut._graph import Graph, entries
from wavecut._kernel import Flags, Floats, Ids, Ints, kernel, unsigned
from wavecut._moments import (
    Moments,
    accumulate,
    as_divisor,
    leaving_gain,
    pool,
    residuals,
    squared_error,
    zeros_like,
)
from wavecut._sorting import stable_order

_POWER_STEPS = 4


def principal_scores(moments: Moments, groups: Ids) -> Floats:
    """Return each node's deviation from its group's mean, along the group's principal axis."""
    residual = residuals(moments, groups)
    weight: Floats = as_divisor(moments.weight.max(axis=1))
    if residual.shape[1] == 1:
        return residual[:, 0] / weight
    # The node that deviates most starts the power iteration: it is never orthogonal to all.
    order = np.argsort(np.einsum("ij,ij->i", residual, residual) / weight, kind="stable")
    furthest = np.zeros(int(groups.max()) + 1, np.int64)
    np.maximum.at(furthest, groups[order], np.arange(len(order)))
    axes = residual[order[furthest]]
    scores = np.empty(len(groups))
    for _ in range(_POWER_STEPS):
        axes /= np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-300)
        previous = axes
        axes = np.zeros_like(axes)
        _power_step(residual, weight, groups, previous, scores, axes)
    return scores


def principal_share(moments: Moments) -> float:
    """Return the share of the variance between the rows that lies along their principal axis."""
    if moments.total.shape[1] == 1:
        return 1.0
    together = np.zeros(len(moments.total), np.int32)
    along = np.sum(moments.weight.max(axis=1) * principal_scores(moments, together) ** 2)
    return float(along / (squared_error(moments, together) or 1.0))


def sweep(
    graph: Graph,
    moments: Moments,
    groups: Ids,
    scores: Floats,
    overhead: float = 1.0,
    largest_side: int | None = None,
) -> Flags:
    """Mark, in each group, the nodes that fall after its best prefix by descending score.

    The best prefix has the most `energy / (cut weight + overhead)` among those that leave at
    most `largest_side` nodes on either side. A group of one node stays unmarked.
    """
    size = np.bincount(groups)
    order = stable_order(-scores)
    position = np.full(len(groups), -1, np.int64)
    best_length = size.copy()
    _sweep(
        graph,
        moments,
        groups,
        order,
        pool(moments, groups, len(size)),
        zeros_like(moments, len(size)),
        size,
        overhead,
        largest_side or len(groups),
        position,
        best_length,
    )
    return position >= best_length[groups]


@kernel
def _power_step(
    residual: Floats, weight: Floats, groups: Ids, axes: Floats, scores: Floats, next_axes: Floats
) -> None:
    for u in range(len(groups)):
        score = 0.0
        for j in range(residual.shape[1]):
            score += residual[u, j] * axes[groups[u], j]
        score /= weight[u]
        scores[u] = score
        for j in range(residual.shape[1]):
            next_axes[groups[u], j] += score * residual[u, j]


@kernel
def _sweep(
    graph: Graph,
    moments: Moments,
    groups: Ids,
    order: Ints,
    whole: Moments,
    prefix: Moments,
    size: Ints,
    overhead: float,
    largest_side: int,
    position: Ints,
    best_length: Ints,
) -> None:
    length = np.zeros(len(size), np.int64)
    cut = np.zeros(len(size))
    best = np.zeros(len(size))
    for u in order:
        g = groups[u]
        position[u] = length[g]
        length[g] += 1
        accumulate(moments, u, prefix, g, 1.0)
        for e in entries(graph, u):
            v = unsigned(graph.neighbour[e])
            if groups[v] == g:
                cut[g] += graph.weight[e] if position[v] < 0 else -graph.weight[e]
        rest = size[g] - length[g]
        if rest > 0 and max(length[g], rest) <= largest_side:
            merit = leaving_gain(prefix, g, whole, g) / (cut[g] + overhead)
            if merit > best[g] or best_length[g] == size[g]:
                best[g] = merit
                best_length[g] = length[g]
