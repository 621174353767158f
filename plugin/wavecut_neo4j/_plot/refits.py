"""What a sync would give at other numbers of regions.

A tree's first splits cannot show this. They group leaves with similar values anywhere, and so
explain far more than as many connected regions can.
"""

import math
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._reading.view import View
from wavecut_neo4j._values.arrays import Floats

_MOST_FITS = 6
# The sizes reach beyond the model's own, so that they show what more regions would bring.
_TIMES_THE_MODEL = 4
_LEAST_REACH = 100


class Refits(NamedTuple):
    """One property's errors, by increasing limits on the regions."""

    regions: list[int]
    rmse: Floats
    variance_explained: Floats


def refit(view: View, name: str) -> Refits:
    """Fit the view's graph anew at a few round sizes, with its other settings."""
    figures = view.figures
    reach = max(_TIMES_THE_MODEL * figures.regions, _LEAST_REACH)
    sizes = [1, *round_sizes(min(figures.nodes, reach))]
    errors, value_count = view.refit_errors(name, sizes)
    explained = 1 - errors / errors[0] if errors[0] else np.ones(len(errors))
    return Refits(sizes, np.sqrt(errors / value_count), explained)


def round_sizes(most: int) -> list[int]:
    """A few of 2, 5, 10, 20, ... up to `most`, evenly spread and with the largest."""
    series = [m * 10**power for power in range(10) for m in (2, 5, 10) if m * 10**power <= most]
    stride = math.ceil(len(series) / _MOST_FITS) or 1
    return series[::-stride][::-1]
