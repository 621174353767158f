"""Whether the graph matters: how alike neighbours are, by Moran's I."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wavecut_neo4j._values.arrays import Floats

_SLIGHT = 0.1
_STRONG = 0.4
_ONLY_BANDS = (
    "The regions are only bands of value, so what they explain says nothing about the graph."
)


class Likeness(NamedTuple):
    """The sums behind Moran's I. Those of parts of a graph, or of stretches of steps, add up."""

    products: float = 0.0
    weights: float = 0.0
    squares: float = 0.0
    present: float = 0.0

    @classmethod
    def measure(
        cls, adjacency: sparse.sparray, values: Floats, means: Floats | None = None
    ) -> "Likeness":
        """Measure `(n, d)` values about each column's mean, leaving out missing values."""
        is_present = ~np.isnan(values)
        if means is None:
            means = np.sum(values, axis=0, where=is_present) / np.maximum(is_present.sum(axis=0), 1)
        centred = np.where(is_present, values - means, 0.0)
        weights = adjacency.sum() * values.shape[1]
        if not is_present.all():
            weights = np.sum(
                adjacency @ is_present.astype(np.float32), where=is_present, dtype=float
            )
        products = np.vdot(centred, adjacency @ centred)
        squares = np.vdot(centred, centred)
        return cls(float(products), float(weights), float(squares), float(is_present.sum()))

    def plus(self, other: "Likeness") -> "Likeness":
        return Likeness._make(a + b for a, b in zip(self, other, strict=True))

    def moran(self) -> float | None:
        """About 0 by chance, and near 1 if neighbours are equal. None with no edges or variance."""
        if min(self.weights, self.squares, self.present) <= 0:
            return None
        return self.products / self.weights / (self.squares / self.present)


def verdict(moran: float | None, nodes: int, edges: int) -> tuple[str, bool]:
    """A sentence on how alike neighbours are, and whether the regions are only bands of value."""
    if not edges:
        return f"There are no edges. {_ONLY_BANDS}", True
    if moran is None:
        return "Neighbours cannot be compared, as their values are all equal or missing.", False
    # For shuffled values, Moran's I has mean -1 / (nodes - 1) and deviation about 1 / sqrt(edges).
    if moran < 2 / math.sqrt(edges) - 1 / (nodes - 1):
        alike = "no more alike than chance could make them"
        is_only_bands = True
    else:
        alike = f"{_strength(moran)} more alike than by chance"
        is_only_bands = moran < _SLIGHT
    sentence = f"Neighbours are {alike} (Moran's I is {moran:.2f})."
    if is_only_bands:
        return f"{sentence} {_ONLY_BANDS}", True
    if 2 * edges < nodes:
        return f"{sentence} But there are far fewer edges than nodes. {_ONLY_BANDS}", True
    return sentence, False


def _strength(moran: float) -> str:
    if moran < _SLIGHT:
        return "barely"
    if moran < _STRONG:
        return "somewhat"
    return "much"
