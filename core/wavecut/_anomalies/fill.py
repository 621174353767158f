"""Estimating gaps from the neighbours, and from each node's own past and future."""

import numpy as np
from scipy import sparse

from wavecut._anomalies.inputs import check_series
from wavecut._anomalies.peers import Peers
from wavecut._anomalies.series import (
    by_phase,
    find_cycle,
    interpolate_gaps,
    mean,
    moving_mean,
    nearest_known,
    spread,
)
from wavecut._foreign_types import GraphLike, ValuesLike
from wavecut._kernel import Flags, Floats, Ints

_ROUNDS = 6
_LONGEST_LAG = 400
_TRIED_GAP = 24
_COUNTER_NET_RISE = 0.8


def fill(adjacency: GraphLike, values: ValuesLike) -> Floats:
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
    links, values = check_series(adjacency, values)
    is_gap = np.isnan(values)
    filled = values.copy()
    known = np.flatnonzero(~is_gap.all(axis=1))
    if is_gap[known].any():
        filled[known] = np.where(
            is_gap[known], _estimates(links[known][:, known], values[known]), values[known]
        )
    is_empty = is_gap.all(axis=1)
    while len(rows := np.flatnonzero(is_empty & (links @ ~is_empty > 0))):
        to_filled = links[rows][:, ~is_empty]
        filled[rows] = to_filled @ filled[~is_empty] / to_filled.sum(axis=1)[:, None]
        is_empty[rows] = False
    return np.asarray(filled)


def _estimates(links: sparse.csr_array, values: Floats) -> Floats:
    is_known = ~np.isnan(values)
    centres = mean(values)[:, None]
    scales = np.sqrt(mean((values - centres) ** 2))[:, None]
    targets = (values - centres) / np.where(scales > 0, scales, 1)
    series = interpolate_gaps(targets)
    ends = nearest_known(is_known)
    peers = Peers.choose(links, series)
    n = len(values)
    step_weights = is_known.astype(np.float64)
    line = series
    cycle = find_cycle(targets)
    # Further predictors: the peers' mean just before and just after, and the other cycles.
    usual = [_other_cycles(targets, cycle)] if cycle else []
    by_rank = peers.is_used / np.arange(1, peers.rows.shape[1] + 1)
    averaging = peers._replace(weights=by_rank).matrix(n)
    for block in range(2 + len(usual)):
        peers = peers.with_predictor((1 + block) * n)
    for _ in range(_ROUNDS):
        around = np.pad(averaging @ series, ((0, 0), (1, 1)), "edge")
        everything = np.vstack([series, around[:, :-2], around[:, 2:], *usual])
        peers = peers.fitted(everything, np.nan_to_num(targets), step_weights)
        predicted = peers.predict(everything)
        misses = targets - predicted
        step_weights = is_known / np.maximum(np.abs(np.nan_to_num(misses)) / spread(misses), 0.5)
        series = np.where(is_known, targets, predicted + _misses_in_gaps(misses, *ends))
    share = _share_of_peers(targets, predicted)
    series = line + share * (series - line)
    return np.asarray(np.clip(centres + scales * series, *_plausible(values, *ends)))


def _plausible(values: Floats, before: Ints, after: Ints) -> tuple[Floats, Floats]:
    """The least and the most that each estimate may be."""
    low, high = np.fmin.reduce(values, 1, keepdims=True), np.fmax.reduce(values, 1, keepdims=True)
    # It may go beyond what a node has shown, but not below a floor of zero.
    margin = (high - low) / 4
    low, high = np.where(low >= 0, np.maximum(low - margin, 0), low - margin), high + margin
    # A counter, which hardly ever falls, stays between a gap's two ends.
    changes = np.diff(interpolate_gaps(values))
    last = values.shape[1] - 1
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
    sums = np.nan_to_num(folded)
    counts = ~np.isnan(folded)
    others = (sums.sum(1, keepdims=True) - sums) / np.maximum(
        counts.sum(1, keepdims=True) - counts, 1
    )
    return moving_mean(
        others.reshape(len(series), -1)[:, : series.shape[1]], 1 + 2 * (cycle // 100)
    )


def _misses_in_gaps(misses: Floats, before: Ints, after: Ints) -> Floats:
    """The best linear guess at each gap's misses from those at its two ends."""
    n, steps = misses.shape
    clipped = np.nan_to_num(misses)
    is_known = ~np.isnan(misses)
    limit = 4 * spread(misses)
    clipped = clipped.clip(-limit, limit)

    def products(rows: Floats | Flags) -> Floats:
        power = np.abs(np.fft.rfft(rows, 2 * steps)) ** 2
        return np.fft.irfft(power)[:, : min(_LONGEST_LAG, steps)]

    autocorrelation = products(clipped) / np.maximum(products(is_known), 1)
    autocorrelation = np.minimum.accumulate(
        (autocorrelation / np.maximum(autocorrelation[:, :1], 1e-300)).clip(0, 1), axis=1
    )
    autocorrelation = np.column_stack([autocorrelation * 0.9999, np.zeros(n)])
    rows, at = np.nonzero(~is_known)
    left, right = before[rows, at], after[rows, at]

    def correlation(lags: Ints, exists: Flags) -> Floats:
        return np.asarray(
            autocorrelation[rows, np.minimum(lags, autocorrelation.shape[1] - 1)] * exists
        )

    a, b = correlation(at - left, left >= 0), correlation(right - at, right < steps)
    c = correlation(right - left, (left >= 0) & (right < steps))
    bridged = np.zeros(misses.shape)
    from_left, from_right = (
        np.nan_to_num(misses[rows, end.clip(0, steps - 1)]) for end in (left, right)
    )
    bridged[rows, at] = ((a - b * c) * from_left + (b - a * c) * from_right) / (1 - c * c)
    return bridged


def _share_of_peers(targets: Floats, predicted: Floats) -> Floats:
    """`(n, 1)` how much of the peers' shape to add to a straight line, judged on known steps."""
    half = min(_TRIED_GAP // 2, max((targets.shape[1] - 1) // 4, 1))

    def off_the_line(series: Floats) -> Floats:
        return series[:, half:-half] - (series[:, : -2 * half] + series[:, 2 * half :]) / 2

    actual = off_the_line(targets)
    from_peers = off_the_line(predicted)
    shares = np.linspace(0, 1, 5)
    errors = np.nan_to_num([mean(np.abs(actual - share * from_peers)) for share in shares])
    return np.asarray(shares[::-1][errors[::-1].argmin(axis=0)][:, None])
