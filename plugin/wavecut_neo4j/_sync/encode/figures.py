"""The figures of a fit, in the user's units."""

import numpy as np

import wavecut
from wavecut_neo4j._signal import Floats, Signal
from wavecut_neo4j._store.models import PropertyFigures


def residuals(tree: wavecut.Tree, signal: Signal, name: str) -> Floats:
    """How far each of a property's values lies from its leaf's mean."""
    means = tree.regions.mean[tree.leaves, signal.columns[name]]
    return np.asarray(signal.of(name) - means[tree.labels])


def measure(signal: Signal, name: str, residual: Floats) -> PropertyFigures:
    """Sum up one property's residuals."""
    missing = int(np.count_nonzero(np.isnan(residual)))
    squared_error, variation = float(np.nansum(residual**2)), signal.variation(name)
    return PropertyFigures(
        length=residual.shape[1] if name in signal.lists else None,
        missing=missing,
        variance_explained=max(0.0, 1 - squared_error / variation) if variation else 1.0,
        rmse=(squared_error / (residual.size - missing)) ** 0.5,
        largest_error=float(np.nanmax(np.abs(residual))),
    )


def root_mean_square(deviations: Floats, lost_freedom: int = 0) -> Floats:
    """For each column, over the values present; NaN where there are none."""
    present = np.count_nonzero(~np.isnan(deviations), axis=0)
    mean_square = np.nansum(deviations**2, axis=0) / np.maximum(present - lost_freedom, 1)
    return np.where(present > 0, np.sqrt(mean_square), np.nan)
