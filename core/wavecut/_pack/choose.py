"""Fitting a tree to how series move, with the number of regions that takes the fewest bytes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wavecut._fit import fit
from wavecut._graph import Graph
from wavecut._inputs import Signal, check_adjacency
from wavecut._kernel import Floats
from wavecut._moments import standardise
from wavecut._pack.guides import Layout, make_guides
from wavecut._pack.mappings import fit_mapping
from wavecut._pack.nodes import fit_nodes, scale
from wavecut._search import Level, step_down
from wavecut._tree import Tree, tree_from_labels

_COMPONENTS, _SPARE_COMPONENTS = 16, 8
_SAMPLED_VALUES = 1_000_000
_GROWTH = 4
# A larger tree must save this share of the bytes, as each region slows reading a little.
_WORTH_GROWING = 0.03


def choose_tree(
    adjacency: Any,
    samples: Sequence[tuple[Floats, float | Floats]],
    *,
    regions: int | None = None,
    cut_edges: int | None = None,
    segments: float = 1,
    tree_bytes: Callable[[Tree], float] = lambda tree: 0,
    seed: int = 0,
) -> Tree:
    """Fit a tree for packing. Its own means and coefficients are of no use.

    Args:
        adjacency: A SciPy sparse matrix.
        samples: For each kind of series, a segment's `(n, steps)` values and their bound.
        regions: The most leaves allowed. With either limit, the size is not searched.
        cut_edges: The most edges allowed between different leaves.
        segments: How many such segments the tree will serve.
        tree_bytes: What keeping a tree costs, beyond the segments.
        seed: The same input and seed give the same tree.
    """
    targets = [scale(*fit_mapping(values, bound)[1:]).targets for values, bound in samples]
    movements = _principal_components(targets, np.random.default_rng(seed))
    if regions is None and cut_edges is None:

        def cost(tree: Tree) -> float:
            bits = sum(_estimated_bits(own, Layout.of(tree)) for own in targets)
            return segments * bits / 8 + tree_bytes(tree)

        regions = _cheapest_size(check_adjacency(adjacency), movements, cost)
    return fit(adjacency, movements, regions, cut_edges, seed=seed)


def _cheapest_size(graph: Graph, movements: Floats, cost: Callable[[Tree], float]) -> int:
    """Compare rough trees whose sizes are powers of two."""
    weights = np.ones(movements.shape[1])
    level, rough = Level(graph, standardise(movements, weights)), {}
    labels = np.arange(graph.n_nodes, dtype=np.int32)
    for power in reversed(range(max(graph.n_nodes.bit_length() - 1, 1))):
        labels = rough[2**power] = step_down(level, labels, 2**power)

    def cost_at(size: int) -> float:
        return cost(tree_from_labels(Signal(graph, movements, weights), rough[size]))

    best, least, size = 1, cost_at(1), _GROWTH
    # A few regions may not pay where many do, so the search goes on past one failure.
    while size in rough and size <= best * _GROWTH**2:
        if (found := cost_at(size)) < (1 - _WORTH_GROWING) * least:
            best, least = size, found
        elif best > 1:
            break
        size *= _GROWTH
    nearby = [size for size in (best // 2, best * 2) if size in rough and best > 1]
    return next((size for size in nearby if cost_at(size) < (1 - _WORTH_GROWING) * least), best)


def _estimated_bits(targets: Floats, layout: Layout) -> float:
    """The bits of all guides, and of a sample of the nodes, scaled up."""
    guides, stride = make_guides(targets, layout), 1 + targets.size // _SAMPLED_VALUES
    sample = replace(layout, leaves=layout.leaves[::stride])
    nodes = fit_nodes(np.ascontiguousarray(targets[::stride]), sample, guides)
    factor = len(targets) / len(sample.leaves)
    guided = factor * nodes.bits + guides.bits[guides.used_by(nodes.entries)].sum()
    return float(min(guided, factor * nodes.bits_alone))


def _principal_components(targets: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """Each node's first scores, after its own mean is taken away, by a randomised SVD."""
    centred = np.column_stack([_centred(own) for own in targets])
    basis = rng.standard_normal((centred.shape[1], _COMPONENTS + _SPARE_COMPONENTS), np.float32)
    for _ in range(2):
        basis = np.linalg.qr(centred.T @ (centred @ basis))[0]
    scores = (centred @ basis).astype(np.float64)
    return np.asarray(scores @ np.linalg.eigh(scores.T @ scores)[1][:, ::-1][:, :_COMPONENTS])


def _centred(targets: Floats) -> Any:
    is_hole = np.isnan(targets)
    present = np.maximum(targets.shape[1] - np.count_nonzero(is_hole, axis=1), 1)
    means = np.sum(targets, axis=1, where=~is_hole) / present
    centred = np.empty(targets.shape, np.float32)
    np.subtract(targets, means[:, None], out=centred)
    centred[is_hole] = 0
    return centred
