"""Connected stretches of graph and time that depart from the usual."""

from typing import Literal

import numpy as np
from scipy import sparse

from wavecut._anomalies.cuts import Singles, connected_cells, smooth
from wavecut._anomalies.inputs import Finding, check_series
from wavecut._anomalies.series import (
    MEDIAN_TO_DEVIATION,
    by_phase,
    find_cycle,
    interpolate_gaps,
    median,
    moving_mean,
    spread,
)
from wavecut._foreign_types import GraphLike, ValuesLike
from wavecut._inputs import check_integer
from wavecut._kernel import Floats
from wavecut._threads import run_both

# What lasts about this many steps, or cycles, is drift.
_DRIFT_STEPS = 200
_DRIFT_CYCLES = 10
# A departure is clipped to this many deviations.
_LARGEST_DEPARTURE = 8
# Cells belong to an event above a level: this many deviations of the smoothed departures.
_LEVEL_IN_SPREADS = 2.2
_LEAST_LEVEL = 0.55
# An event must score this many times the best that chance gives.
_BEYOND_CHANCE = 1.3
_LASTING_STEPS = 32
_KINDS: dict[Literal["high", "low"], int] = {"high": 1, "low": -1}


def events(
    adjacency: GraphLike, values: ValuesLike, cycle: int | None = None, limit: int = 10
) -> list[Finding]:
    """Find where and when linked nodes are unusually high or low together, the strongest first.

    A value's departure is measured from its node's slow drift and its cycle, in that node's own
    deviations. An event is a sparse cut around large departures, and its score is their sum over
    the root of their number. It must beat the best score that chance gives once each node's
    series is shifted in time, so noise alone gives no events.

    Args:
        adjacency: The graph, as for `wavecut.fit`.
        values: `(n, steps)` numbers, NaN where missing.
        cycle: The steps in a day or a week, say. By default it is found, and 1 stands for none.
        limit: The most findings.

    Example:
        >>> from scipy.sparse import eye_array
        >>> noise = np.random.default_rng(0).normal(size=(30, 400))
        >>> noise[10:15, 100:130] += 3
        >>> [event] = events(eye_array(30, k=1), noise)
        >>> event.kind, int(np.median(event.nodes)), int(np.median(event.steps))
        ('high', 12, 115)
    """
    links, values = check_series(adjacency, values)
    limit = check_integer(limit, "limit", 0)
    if cycle is None:
        cycle = find_cycle(values) or 1
    cycle = check_integer(cycle, "cycle", 1)
    if cycle > 1 and values.shape[1] < 2 * cycle:
        raise ValueError(
            f"a cycle of {cycle} needs at least {2 * cycle} steps, not {values.shape[1]}"
        )
    z = departures(values, cycle)
    shifts = np.random.default_rng(0).integers(0, z.shape[1], len(z))
    shuffled = np.array([np.roll(row, shift) for row, shift in zip(z, shifts, strict=True)])
    real, by_chance = run_both(
        lambda: smooth(links, np.nan_to_num(z)), lambda: smooth(links, np.nan_to_num(shuffled))
    )
    known = real[~np.isnan(z)]
    typical = float(np.median(np.abs(known))) if len(known) else 0.0
    level = max(_LEAST_LEVEL, _LEVEL_IN_SPREADS * MEDIAN_TO_DEVIATION * typical)
    chance_events = _strongest_events(links, shuffled, by_chance, level, 1)
    chance_score = chance_events[0].score if chance_events else 0
    least_score = max(_BEYOND_CHANCE * chance_score, _score_of_swings(z))
    candidates = _strongest_events(links, z, real, level, limit)
    return [event for event in candidates if event.score > least_score]


def _score_of_swings(z: Floats) -> float:
    """What one node's long swings could score. On a small graph, shuffling seldom shows that."""
    swings = np.median(spread(moving_mean(z, _LASTING_STEPS)).clip(max=1)) * np.sqrt(_LASTING_STEPS)
    return float(max(swings, 1.5) * np.sqrt(2 * np.log(z.size)))


def departures(values: Floats, cycle: int) -> Floats:
    """How far each value is from its node's usual one at that step, in that node's deviations."""
    rest = values - _drift(values, max(_DRIFT_STEPS // cycle, _DRIFT_CYCLES) * cycle)
    if cycle > 1:
        folded = by_phase(rest, cycle)
        usual = np.nan_to_num(median(folded, axis=1))
        # With few cycles, neighbouring phases help to steady the estimate.
        width = 1 + 2 * (cycle // (10 * folded.shape[1]))
        usual = moving_mean(np.tile(usual, 3), width)[:, None, cycle:-cycle]
        rest = (folded - usual).reshape(len(values), -1)[:, : values.shape[1]]
    # Without this, the rounding errors of a regular series would be scaled up to departures.
    rest[np.abs(rest) <= 1e-12 * np.abs(values)] = 0
    return np.asarray((rest / spread(rest)).clip(-_LARGEST_DEPARTURE, _LARGEST_DEPARTURE))


def _drift(values: Floats, width: int) -> Floats:
    """Straight lines through the medians of long stretches."""
    steps = values.shape[1]
    edges = np.linspace(0, steps, max(round(steps / width), 1) + 1).astype(int)
    levels = interpolate_gaps(
        np.column_stack([median(stretch) for stretch in np.split(values, edges[1:-1], axis=1)])
    )
    if len(edges) == 2:
        return levels
    middles = (edges[1:] + edges[:-1] - 1) / 2
    left = (np.searchsorted(middles, np.arange(steps)) - 1).clip(0, len(middles) - 2)
    shares = (np.arange(steps) - middles[left]) / np.diff(middles)[left]
    return np.asarray(levels[:, left] + shares * np.diff(levels)[:, left])


def _strongest_events(
    links: sparse.csr_array, z: Floats, smoothed: Singles, level: float, limit: int
) -> list[Finding]:
    """The connected sets of cells whose smoothed departure is beyond the level, best first."""
    findings = []
    is_alone = np.diff(links.indptr) == 0
    for kind, sign in _KINDS.items():
        nodes, steps, piece = connected_cells(links, sign * smoothed > level)
        is_known = ~np.isnan(z[nodes, steps])
        nodes = nodes[is_known]
        steps = steps[is_known]
        piece = piece[is_known]
        sums = np.bincount(piece, sign * z[nodes, steps])
        scores = sums / np.sqrt(np.maximum(np.bincount(piece), 1))
        # One node by itself is a matter for `suspects`, unless it has no neighbours.
        pairs = np.unique(np.column_stack([piece, nodes]), axis=0).T
        scores[np.bincount(pairs[0], 1 + is_alone[pairs[1]], len(scores)) < 2] = 0
        for best in np.argsort(-scores)[: min(limit, np.count_nonzero(scores > 0))]:
            is_inside = piece == best
            findings.append(Finding(kind, float(scores[best]), nodes[is_inside], steps[is_inside]))
    return sorted(findings, key=lambda event: -event.score)[:limit]
