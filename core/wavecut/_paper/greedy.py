"""The greedy tree: keep a best cut for each leaf, and take the strongest that fits."""

import heapq
from itertools import count

import numpy as np

from wavecut._graph import Graph
from wavecut._kernel import Floats, Ids, Ints
from wavecut._moments import NEGLIGIBLE, standardise
from wavecut._paper.fswt import fswt_cut
from wavecut._paper.parts import Part, divide, whole
from wavecut._paper.sweep import Cut, Sweep, strongest
from wavecut._paper.swt import swt_cut

METHODS = ("swt", "fswt")


def spectral_cut(sweep: Sweep, method: str, terms: int, rng: np.random.Generator) -> Cut:
    """Return the method's cut, or one between components if that has as much energy."""
    cut = swt_cut(sweep, rng) if method == "swt" else fswt_cut(sweep, terms, rng)
    return strongest(sweep.between_components(rng), cut)


def unit_variance(values: Floats, column_weights: Floats) -> Floats:
    """Return the weighted `(n, d)` values on the scale of `NEGLIGIBLE`, NaN where missing."""
    return np.where(np.isnan(values), np.nan, standardise(values, column_weights).total)


def greedy_splits(
    graph: Graph,
    values: Floats,
    *,
    cut_edges: int,
    method: str,
    terms: int,
    rng: np.random.Generator,
    regions: int | None = None,
    column_weights: Floats | None = None,
    anchored: bool = True,
) -> list[Ints]:
    """Return the splits in the order taken, each as the nodes that leave their leaf (side B).

    Splitting ends at `regions` leaves, or when no cut with any energy fits the edges left. If
    `anchored`, every component of each B touches one of that split's cut edges.
    """
    weights = np.ones(values.shape[1]) if column_weights is None else column_weights
    signal = unit_variance(values, weights)
    most_splits = (regions or graph.n_nodes) - 1
    splits: list[Ints] = []
    candidates: list[tuple[float, int, Part, Cut]] = []
    unsearched = [whole(graph)]
    tie_breaker = count()
    while len(splits) < most_splits and (cut_edges > 0 or not anchored):
        for leaf in unsearched:
            sweep = Sweep(leaf.graph, signal[leaf.nodes], cut_edges, anchored)
            cut = spectral_cut(sweep, method, terms, rng)
            if cut.energy > NEGLIGIBLE:
                heapq.heappush(candidates, (-cut.energy, next(tie_breaker), leaf, cut))
        if not candidates:
            break
        _, _, leaf, cut = heapq.heappop(candidates)
        if cut.edges > cut_edges:
            unsearched = [leaf]  # it may have a weaker cut that still fits
            continue
        splits.append(leaf.nodes[cut.in_b])
        cut_edges -= cut.edges
        unsearched = list(divide(leaf, cut.in_b.astype(np.int32), least=2))
    return splits


def label_splits(splits: list[Ints], n_nodes: int) -> tuple[Ids, Ints]:
    """Return each node's leaf, where split `i` makes leaf `i + 1`, and each split's source."""
    labels = np.zeros(n_nodes, np.int32)
    sources = np.empty(len(splits), np.int64)
    for i, side_b in enumerate(splits):
        sources[i] = labels[side_b[0]]
        labels[side_b] = i + 1
    return labels, sources
