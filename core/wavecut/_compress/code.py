"""A compressed signal and its decoder, which is never given the signal."""

from dataclasses import dataclass, field

import numpy as np

from wavecut._compress import haar
from wavecut._compress.completion import volume_merges
from wavecut._compress.cut import Completion, PaidCut, rebuild_tree
from wavecut._graph import Graph
from wavecut._kernel import Floats, Ints
from wavecut._paper import fourier_basis, hammond_synthesise, ratio_cut_merges

_HAMMOND_BANDS = 5


def completion_of(method: str) -> Completion:
    """Return how a tree method makes its free splits."""
    return volume_merges if method == "auto" else ratio_cut_merges


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """A signal in few words, as `wavecut.compress` returns it.

    As in the paper, `positions`, `sides` and `splits` cost no words, so `words` is not a size
    in bytes.

    Attributes:
        method: The method that made it.
        coefficients: `(c,)` or `(c, d)` the kept coefficients, the most energy first.
        positions: `(c,)` where each stands in the transform. On a tree, 0 is the mean.
        cut_edges: `(q, 2)` the paid edges: those cut by splits that looked at the signal.
        sides: `(q, 2)` the leaf of the paid splits at either end of each paid edge.
        splits: `(k - 1, 2)` the paid splits: row `i` gives the sides of the set `k + i`, and
            ids below `k` are leaves.
        words: The cost of the coefficients, the paid edges and any setting searched over.
    """

    method: str
    coefficients: Floats
    positions: Ints
    cut_edges: Ints
    sides: Ints
    splits: Ints
    words: int
    _graph: Graph = field(kw_only=True)

    def reconstruct(self) -> Floats:
        """Return the approximate values, rebuilding the free splits or basis from the graph."""
        graph = self._graph
        columns = self.coefficients.shape[1:]
        length = graph.n_nodes * (_HAMMOND_BANDS if self.method == "hwt" else 1)
        transform = np.zeros((length, *columns))
        transform[self.positions] = self.coefficients
        transform = transform.reshape(length, -1)
        if self.method == "ft":
            values = fourier_basis(graph) @ transform
        elif self.method == "hwt":
            values = hammond_synthesise(graph, transform)
        else:
            cut = PaidCut(self.cut_edges, self.sides, self.splits)
            values = haar.synthesise(
                rebuild_tree(graph, cut, completion_of(self.method)), transform
            )
        return values.reshape(graph.n_nodes, *columns)

    def __repr__(self) -> str:
        return (
            f"<Code: method={self.method!r}, words={self.words}, "
            f"coefficients={len(self.coefficients)}, cut_edges={len(self.cut_edges)}>"
        )
