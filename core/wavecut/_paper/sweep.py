"""Round a vector to a cut: sort the nodes by it, and take the best prefix within the budget."""

from typing import NamedTuple

import numpy as np

from wavecut._graph import Graph, components
from wavecut._kernel import Flags, Floats, Ints, kernel
from wavecut._paper.rank_one import centre, cut_vector


class Cut(NamedTuple):
    """A split of a graph's nodes into sides A and B.

    Attributes:
        in_b: `(n,)` whether each node lies in B.
        energy: The squared error that the split removes.
        edges: The number of edges between the sides.
    """

    in_b: Flags
    energy: float
    edges: int


class Sweep:
    """The search for one cut of a graph, with `(n, d)` values and at most `budget` cut edges.

    If `anchored`, the components that a cut does not touch stay in A, so that the cut edges and
    their directions determine B.
    """

    def __init__(self, graph: Graph, values: Floats, budget: int, anchored: bool = False) -> None:
        self.graph = graph
        self.centred = centre(values)
        self._budget = budget
        self._anchored = anchored
        present = ~np.isnan(values)
        self._count = np.ones((len(values), 1)) if present.all() else present.astype(np.float64)
        self._component = components(graph)
        self._is_connected = not self._component.any()

    def along(self, x: Floats) -> Cut:
        """Return the threshold on `x` with the most energy. B is empty if none has any."""
        order = np.argsort(x, kind="stable")
        if self._anchored and not self._is_connected:
            # Which side is B now decides where the untouched components go.
            return strongest(self._best_prefix(order), self._best_prefix(order[::-1].copy()))
        return self._best_prefix(order)

    def between_components(self, rng: np.random.Generator) -> Cut:
        """Return the best threshold on the components' means, which cuts no edge.

        This is the limit of the cut vector as the price of an edge grows without bound.
        """
        if self._anchored or self._is_connected:
            return self._no_cut()
        count = np.maximum(self._component_sums(self._count).max(axis=1), 1.0)

        def average(w: Floats) -> Floats:
            means: Floats = np.bincount(self._component, w) / count
            return means[self._component]

        # Ties go by component, so that no component is divided.
        x = cut_vector(average, self.centred, rng)
        return self._best_prefix(np.lexsort((self._component, x)))

    def _best_prefix(self, order: Ints) -> Cut:
        total = self.centred[order]
        count = self._count[order]
        # A node is in B from the step at which it enters until the one at which it leaves.
        leaves_at = np.full(len(order), len(order))
        if self._anchored and not self._is_connected:
            last = np.zeros(self._component.max() + 1, np.int64)
            np.maximum.at(last, self._component[order], np.arange(len(order)))
            total[last] -= self._component_sums(self.centred)
            count[last] -= self._component_sums(self._count)
            leaves_at = last[self._component]
        energy = _energies(total.cumsum(axis=0), count.cumsum(axis=0), self._count.sum(axis=0))
        edges, _ = prefix_cuts(self.graph, order)
        energy[edges > self._budget] = 0.0
        step = int(energy.argmax())
        if energy[step] == 0:
            return self._no_cut()
        in_b = np.zeros(len(order), np.bool_)
        in_b[order[: step + 1]] = True
        return Cut(in_b & (leaves_at > step), float(energy[step]), int(edges[step]))

    def _component_sums(self, rows: Floats) -> Floats:
        sums = np.zeros((self._component.max() + 1, rows.shape[1]))
        np.add.at(sums, self._component, rows)
        return sums

    def _no_cut(self) -> Cut:
        return Cut(np.zeros(self.graph.n_nodes, np.bool_), 0.0, 0)


def strongest(*cuts: Cut) -> Cut:
    """Return the first of the cuts with the most energy."""
    return max(cuts, key=lambda cut: cut.energy)


def _energies(total_b: Floats, count_b: Floats, count: Floats) -> Floats:
    """Return `a^2 / n_A + a^2 / n_B` by row; for centred values, `a` is minus the sum over B."""
    pairs = count_b * (count - count_b)
    energy: Floats = (total_b**2 * ((pairs > 0) * count / np.maximum(pairs, 1.0))).sum(axis=1)
    return energy


@kernel
def prefix_cuts(graph: Graph, order: Ints) -> tuple[Floats, Floats]:
    """Return the number and the weight of the edges that leave `order[: i + 1]`, for each `i`."""
    n = len(order)
    sign = np.empty(n)
    edges = np.empty(n)
    weight = np.empty(n)
    for u in range(n):
        sign[u] = 1.0
    open_edges = 0.0
    open_weight = 0.0
    for i in range(n):
        u = order[i]
        sign[u] = -1.0
        for e in range(graph.start[u], graph.start[u + 1]):
            open_edges += sign[graph.neighbour[e]] * graph.edges[e]
            open_weight += sign[graph.neighbour[e]] * graph.weight[e]
        edges[i] = open_edges
        weight[i] = open_weight
    return edges, weight
