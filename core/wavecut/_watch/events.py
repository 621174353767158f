"""Connected stretches of graph and time that depart from the usual."""

from typing import Any, Literal

import numpy as np

from wavecut._inputs import check_integer
from wavecut._kernel import Floats
from wavecut._threads import both
from wavecut._watch.cuts import flatten, pieces
from wavecut._watch.inputs import Finding, checked
from wavecut._watch.series import by_phase, find_cycle, median, moving_mean, spread, straight

# What lasts about this many steps, or cycles, is drift.
_DRIFT_STEPS, _DRIFT_CYCLES = 200, 10
_WILDEST = 8
_LEAST_LEVEL, _LEVEL_IN_SPREADS = 0.55, 2.2
_BEYOND_CHANCE, _LASTING_STEPS = 1.3, 32
_KINDS: dict[Literal["high", "low"], int] = {"high": 1, "low": -1}


def events(adjacency: Any, values: Any, cycle: int | None = None, limit: int = 10) -> list[Finding]:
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
        >>> [found] = events(eye_array(30, k=1), noise)
        >>> found.kind, int(np.median(found.nodes)), int(np.median(found.steps))
        ('high', 12, 115)
    """
    links, values = checked(adjacency, values)
    limit = check_integer(limit, "limit", 0)
    cycle = (find_cycle(values) or 1) if cycle is None else check_integer(cycle, "cycle", 1)
    if cycle > 1 and values.shape[1] < 2 * cycle:
        raise ValueError(
            f"a cycle of {cycle} needs at least {2 * cycle} steps, not {values.shape[1]}"
        )
    z = departures(values, cycle)
    shifts = np.random.default_rng(0).integers(0, z.shape[1], len(z))
    shuffled = np.array([np.roll(row, shift) for row, shift in zip(z, shifts, strict=True)])
    real, by_chance = both(
        lambda: flatten(links, np.nan_to_num(z)), lambda: flatten(links, np.nan_to_num(shuffled))
    )
    known = real[~np.isnan(z)]
    level = max(
        _LEAST_LEVEL,
        _LEVEL_IN_SPREADS * 1.4826 * float(np.median(np.abs(known)) if len(known) else 0),
    )
    floor = max((each.score for each in _found(links, shuffled, by_chance, level, 1)), default=0)
    # A small graph gives chance few tries, so allow for what one node's long swings could score.
    swings = np.median(spread(moving_mean(z, _LASTING_STEPS)).clip(max=1)) * np.sqrt(_LASTING_STEPS)
    floor = max(_BEYOND_CHANCE * floor, max(swings, 1.5) * np.sqrt(2 * np.log(z.size)))
    return [each for each in _found(links, z, real, level, limit) if each.score > floor]


def departures(values: Floats, cycle: int) -> Floats:
    """From each node's usual value at each step, in its own deviations."""
    rest = values - _drift(values, max(_DRIFT_STEPS // cycle, _DRIFT_CYCLES) * cycle)
    if cycle > 1:
        folded = by_phase(rest, cycle)
        usual = np.nan_to_num(median(folded, axis=1))
        # With few cycles, neighbouring phases help to steady the estimate.
        width = 1 + 2 * (cycle // (10 * folded.shape[1]))
        usual = moving_mean(np.tile(usual, 3), width)[:, None, cycle:-cycle]
        rest = (folded - usual).reshape(len(values), -1)[:, : values.shape[1]]
    # What rounding leaves of a series that never departs is no departure.
    rest[np.abs(rest) <= 1e-12 * np.abs(values)] = 0
    return np.asarray((rest / spread(rest)).clip(-_WILDEST, _WILDEST))


def _drift(values: Floats, width: int) -> Floats:
    """Straight lines through the medians of long stretches."""
    steps = values.shape[1]
    edges = np.linspace(0, steps, max(round(steps / width), 1) + 1).astype(int)
    levels = straight(
        np.column_stack([median(own) for own in np.split(values, edges[1:-1], axis=1)])
    )
    if len(edges) == 2:
        return levels
    middles = (edges[1:] + edges[:-1] - 1) / 2
    left = (np.searchsorted(middles, np.arange(steps)) - 1).clip(0, len(middles) - 2)
    shares = (np.arange(steps) - middles[left]) / np.diff(middles)[left]
    return np.asarray(levels[:, left] + shares * np.diff(levels)[:, left])


def _found(links: Any, z: Floats, flat: Any, level: float, limit: int) -> list[Finding]:
    found, is_alone = [], np.diff(links.indptr) == 0
    for kind, sign in _KINDS.items():
        nodes, steps, piece = pieces(links, sign * flat > level)
        is_known = ~np.isnan(z[nodes, steps])
        nodes, steps, piece = nodes[is_known], steps[is_known], piece[is_known]
        scores = np.bincount(piece, sign * z[nodes, steps]) / np.sqrt(
            np.maximum(np.bincount(piece), 1)
        )
        # One node by itself is a matter for `suspects`, unless it has no neighbours.
        pairs = np.unique(np.column_stack([piece, nodes]), axis=0).T
        scores[np.bincount(pairs[0], 1 + is_alone[pairs[1]], len(scores)) < 2] = 0
        for own in np.argsort(-scores)[: min(limit, np.count_nonzero(scores > 0))]:
            found.append(
                Finding(kind, float(scores[own]), nodes[piece == own], steps[piece == own])
            )
    return sorted(found, key=lambda each: -each.score)[:limit]
