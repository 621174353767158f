"""Estimating gaps from the neighbours, and from each node's own past and future."""

from typing import Any

import numpy as np

from wavecut._kernel import Floats, Ints
from wavecut._watch.inputs import checked
from wavecut._watch.peers import Peers
from wavecut._watch.series import (
    by_phase,
    find_cycle,
    mean,
    moving_mean,
    nearest_known,
    spread,
    straight,
)

_ROUNDS = 6
_LONGEST_LAG = 400
_TRIED_GAP = 24
_COUNTER_NET_RISE = 0.8


def fill(adjacency: Any, values: Any) -> Floats:
    """Return the values with estimates in their gaps. Nothing else changes.

    Each node is regressed on the nearby nodes that are most like it. What the regression misses at
    a gap's two ends fades into the gap as fast as such misses usually do. A node with no value
    at all takes the mean of its neighbours, and stays NaN if its whole component has none.

    Args:
        adjacency: The graph, as for `wavecut.fit`.
        values: `(n, steps)` numbers, NaN where missing.

    Example:
        >>> from scipy.sparse import eye_array
        >>> waves = np.sin(np.arange(200) / 5) * np.arange(1, 5)[:, None]
        >>> holed = waves.copy()
        >>> holed[1, 50:100] = np.nan
        >>> bool(np.abs(fill(eye_array(4, k=1), holed) - waves).max() < 0.1)
        True
    """
    links, values = checked(adjacency, values)
    is_gap, filled = np.isnan(values), values.copy()
    known = np.flatnonzero(~is_gap.all(axis=1))
    if is_gap[known].any():
        filled[known] = np.where(
            is_gap[known], _estimates(links[known][:, known], values[known]), values[known]
        )
    is_empty = is_gap.all(axis=1)
    while len(rows := np.flatnonzero(is_empty & (links @ ~is_empty > 0))):
        own = links[rows][:, ~is_empty]
        filled[rows], is_empty[rows] = own @ filled[~is_empty] / own.sum(axis=1)[:, None], False
    return np.asarray(filled)


def _estimates(links: Any, values: Floats) -> Floats:
    is_known, centres = ~np.isnan(values), mean(values)[:, None]
    scales = np.sqrt(mean((values - centres) ** 2))[:, None]
    targets = (values - centres) / np.where(scales > 0, scales, 1)
    series, ends = straight(targets), nearest_known(is_known)
    peers, n = Peers.choose(links, series), len(values)
    trust = is_known * 1.0
    line, cycle = series, find_cycle(targets)
    # Further predictors: the peers' mean just before and just after, and the other cycles.
    usual = [_other_cycles(targets, cycle)] if cycle else []
    by_rank = peers.is_used / np.arange(1, peers.rows.shape[1] + 1)
    averaging = peers._replace(weights=by_rank).matrix(n)
    for block in range(2 + len(usual)):
        peers = peers.with_own((1 + block) * n)
    for _ in range(_ROUNDS):
        around = np.pad(averaging @ series, ((0, 0), (1, 1)), "edge")
        everything = np.vstack([series, around[:, :-2], around[:, 2:], *usual])
        peers = peers.fitted(everything, np.nan_to_num(targets), trust)
        predicted = peers.predict(everything)
        misses = targets - predicted
        trust = is_known / np.maximum(np.abs(np.nan_to_num(misses)) / spread(misses), 0.5)
        series = np.where(is_known, targets, predicted + _bridged(misses, *ends))
    share = _worth(targets, predicted)
    series = line + share * (series - line)
    return np.asarray(np.clip(centres + scales * series, *_plausible(values, *ends)))


def _plausible(values: Floats, before: Ints, after: Ints) -> tuple[Floats, Floats]:
    """The least and the most that each estimate may be."""
    low, high = np.fmin.reduce(values, 1, keepdims=True), np.fmax.reduce(values, 1, keepdims=True)
    # It may go beyond what a node has shown, but not below a floor of zero.
    margin = (high - low) / 4
    low, high = np.where(low >= 0, np.maximum(low - margin, 0), low - margin), high + margin
    # A counter, which hardly ever falls, stays between a gap's two ends.
    changes, last = np.diff(straight(values)), values.shape[1] - 1
    is_counter = (changes.sum(axis=1) > _COUNTER_NET_RISE * np.abs(changes).sum(axis=1))[:, None]
    left = np.where(before >= 0, np.take_along_axis(values, before.clip(0), 1), low)
    right = np.where(after <= last, np.take_along_axis(values, after.clip(max=last), 1), high)
    return (
        np.where(is_counter, np.minimum(left, right), low),
        np.where(is_counter, np.maximum(left, right), high),
    )


def _other_cycles(series: Floats, cycle: int) -> Floats:
    """At each step, the node's mean at that phase of the other cycles."""
    folded = by_phase(series, cycle)
    sums, counts = np.nan_to_num(folded), ~np.isnan(folded)
    others = (sums.sum(1, keepdims=True) - sums) / np.maximum(
        counts.sum(1, keepdims=True) - counts, 1
    )
    return moving_mean(
        others.reshape(len(series), -1)[:, : series.shape[1]], 1 + 2 * (cycle // 100)
    )


def _bridged(misses: Floats, before: Any, after: Any) -> Floats:
    """The best linear guess at each gap's misses from those at its two ends."""
    n, steps = misses.shape
    own, is_known = np.nan_to_num(misses), ~np.isnan(misses)
    limit = 4 * spread(misses)
    own = own.clip(-limit, limit)

    def products(rows: Any) -> Floats:
        power = np.abs(np.fft.rfft(rows, 2 * steps)) ** 2
        return np.fft.irfft(power)[:, : min(_LONGEST_LAG, steps)]

    alike = products(own) / np.maximum(products(is_known), 1)
    alike = np.minimum.accumulate((alike / np.maximum(alike[:, :1], 1e-300)).clip(0, 1), axis=1)
    alike = np.column_stack([alike * 0.9999, np.zeros(n)])
    rows, at = np.nonzero(~is_known)
    left, right = before[rows, at], after[rows, at]

    def likeness(lags: Any, exists: Any) -> Floats:
        return np.asarray(alike[rows, np.minimum(lags, alike.shape[1] - 1)] * exists)

    a, b = likeness(at - left, left >= 0), likeness(right - at, right < steps)
    c = likeness(right - left, (left >= 0) & (right < steps))
    bridged = np.zeros(misses.shape)
    from_left, from_right = (
        np.nan_to_num(misses[rows, end.clip(0, steps - 1)]) for end in (left, right)
    )
    bridged[rows, at] = ((a - b * c) * from_left + (b - a * c) * from_right) / (1 - c * c)
    return bridged


def _worth(targets: Floats, predicted: Floats) -> Floats:
    """`(n, 1)` how far to leave a straight line for the peers' shape, judged on known steps."""
    half = min(_TRIED_GAP // 2, max((targets.shape[1] - 1) // 4, 1))
    own, theirs = (
        x[:, half:-half] - (x[:, : -2 * half] + x[:, 2 * half :]) / 2 for x in (targets, predicted)
    )
    shares = np.linspace(0, 1, 5)
    errors = np.nan_to_num([mean(np.abs(own - share * theirs)) for share in shares])
    return np.asarray(shares[::-1][errors[::-1].argmin(axis=0)][:, None])
