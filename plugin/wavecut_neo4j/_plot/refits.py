"""What a sync would give at other numbers of regions.

A tree's first splits do not tell: they gather leaves of like value wherever those lie, and so
explain far more than as many connected regions can.
"""

from typing import NamedTuple

import numpy as np

from wavecut_neo4j._plot.subject import Subject
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._sync.fit import fit_subgraph

_MOST_FITS = 6
# The sizes reach beyond the model's own, so that they show what more regions would bring.
_BEYOND, _AT_LEAST = 4, 100


class Refits(NamedTuple):
    """One property's errors, by increasing limits on the regions."""

    regions: list[int]
    rmse: Floats
    variance_explained: Floats


def refit(subject: Subject, name: str) -> Refits:
    """Fit the subject's graph anew at a few round sizes, with its other settings."""
    graph = subject.whole_graph()
    signal = graph.nodes.signal
    values, variation = signal.of(name), signal.variation(name)
    sizes = round_sizes(min(len(values), max(_BEYOND * subject.figures.regions, _AT_LEAST)))

    def squared_error(regions: int) -> float:
        tree = fit_subgraph(graph, regions)
        return float(np.nansum((values - tree.reconstruct()[:, signal.columns[name]]) ** 2))

    errors = np.array([variation, *map(squared_error, sizes)])
    explained = 1 - errors / variation if variation else np.ones(len(errors))
    return Refits([1, *sizes], np.sqrt(errors / np.sum(~np.isnan(values))), explained)


def round_sizes(most: int) -> list[int]:
    """A few of 2, 5, 10, 20, ... up to `most`, evenly spread and with the largest."""
    series = [m * 10**power for power in range(10) for m in (2, 5, 10) if m * 10**power <= most]
    stride = -(-len(series) // _MOST_FITS) or 1
    return series[::-stride][::-1]
