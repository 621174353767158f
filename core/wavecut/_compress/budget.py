"""Size as the paper counts it, in words of 64 bits."""

import math
from typing import NamedTuple

_WORD_BITS = 64


class Budget(NamedTuple):
    """The words that a code may spend, and what things cost."""

    words: int
    columns: int  # the words in one coefficient
    graph_edges: int

    def edge_words(self, edges: int) -> int:
        """Return `ceil(edges * log2(m) / 64)`, the cost of naming that many of the `m` edges."""
        return math.ceil(edges * self._edge_bits / _WORD_BITS)

    def edges_for(self, share: float) -> int:
        """Return how many edges that share of the words pays for."""
        affordable = int(int(share * self.words) * _WORD_BITS / self._edge_bits)
        return min(affordable, self.graph_edges)

    def coefficients_after(self, edges: int) -> int:
        """Return how many coefficients are left to keep, once that many edges are paid."""
        return (self.words - self.edge_words(edges)) // self.columns

    def less(self, words: int) -> "Budget":
        return self._replace(words=self.words - words)

    @property
    def _edge_bits(self) -> float:
        return math.log2(max(self.graph_edges, 2))
