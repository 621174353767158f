"""The per-node details that keep every value within a bound.

A node that lies too far from its leaf's mean stores its residual in whole steps of about twice
the bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._definition.bounds import bound_of
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._values.arrays import Floats

# Decoding rounds a few times, each by at most the spacing of floats near the largest value.
_ROUNDINGS = 8


@dataclass(frozen=True)
class Tolerance:
    """A property's bound, and a quantisation step that meets it despite float rounding."""

    bound: float
    step: float


Tolerances = Mapping[str, Tolerance | None]


def tolerances_of(definition: Definition, ranges: Mapping[str, tuple[float, float]]) -> Tolerances:
    """Each property's tolerance, given its least and greatest value. None if it has no bound."""
    return {name: tolerance_of(definition, name, *ends) for name, ends in ranges.items()}


def tolerance_of(definition: Definition, name: str, low: float, high: float) -> Tolerance | None:
    """The tolerance of a property whose values run from `low` to `high`, if it has a bound."""
    bound = bound_of(definition.max_error, name, high - low)
    if bound is None:
        return None
    if low == high:
        return Tolerance(bound, 2 * bound)
    slack = _ROUNDINGS * float(np.spacing(max(abs(low), abs(high), bound)))
    if bound <= 2 * slack:
        raise InputError(
            f"--max-error {bound:g} is finer than floats can hold for {name!r}. "
            f"Give more than {2 * slack:.1e}."
        )
    return Tolerance(bound, 2 * (bound - slack))


def in_steps(residuals: Floats, tolerance: Tolerance | None) -> Floats:
    """Round residuals to whole steps. A missing value stays NaN."""
    if tolerance is None or not tolerance.step:
        return residuals * 0
    return np.round(residuals / tolerance.step)


def step_ranges(steps: Floats) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each node's lowest step, and how far above that its highest is."""
    low, high = (np.nan_to_num(f.reduce(steps, axis=1)) for f in (np.fmin, np.fmax))
    return low.astype(np.int64), (high - low).astype(np.int64)


def approximate(
    mean: Floats, low: Floats, high: Floats, step: float | Floats, steps: Floats
) -> Floats:
    """Compute the approximate values with the same arithmetic as the Cypher helpers."""
    return np.asarray(np.clip(mean + step * steps, low, high))
