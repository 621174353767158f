"""Named properties side by side in one matrix, so that they can share one tree."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

import wavecut
from wavecut_neo4j._errors import InputError

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Signal:
    """An `(n, d)` matrix of values, NaN where missing, and the columns of each property."""

    values: Floats
    columns: Mapping[str, slice]
    lists: frozenset[str]

    @classmethod
    def stack(cls, properties: Mapping[str, Floats]) -> Self:
        """Join numbers of shape `(n,)` and lists of shape `(n, length)`."""
        columns, start = {}, 0
        for name, values in properties.items():
            width = values.shape[1] if values.ndim == 2 else 1
            columns[name] = slice(start, start + width)
            start += width
        lists = frozenset(name for name, values in properties.items() if values.ndim == 2)
        return cls(np.column_stack(list(properties.values())), columns, lists)

    def of(self, name: str) -> Floats:
        """One property's columns, always with two axes."""
        return self.values[:, self.columns[name]]

    def variation(self, name: str) -> float:
        """A property's sum of squares about the mean of each of its columns."""
        values = self.of(name)
        present = np.maximum(np.count_nonzero(~np.isnan(values), axis=0), 1)
        # Measured from a value that occurs, a constant column has exactly no variation.
        shifted = values - np.fmin.reduce(values, axis=0)
        return float(np.nansum((shifted - np.nansum(shifted, axis=0) / present) ** 2))

    def column_weights(self) -> Floats | None:
        """Weights that make properties count equally, whatever their units and lengths."""
        if len(self.columns) == 1:
            return None
        weights = np.ones(self.values.shape[1])
        for name, columns in self.columns.items():
            weights[columns] = 1 / (self.variation(name) / len(self.values) or 1)
        return weights


def fit_signal(
    adjacency: Any,
    signal: Signal,
    *,
    regions: int | None = None,
    cut_edges: int | None = None,
    method: str = "auto",
    terms: int | None = None,
    seed: int = 0,
) -> wavecut.Tree:
    """Fit one tree to all of a signal's properties."""
    options: dict[str, Any] = {} if terms is None else {"terms": terms}
    try:
        return wavecut.fit(
            adjacency,
            signal.values,
            regions=regions,
            cut_edges=cut_edges,
            method=method,
            seed=seed,
            column_weights=signal.column_weights(),
            **options,
        )
    except ValueError as error:
        raise InputError(str(error)) from error
