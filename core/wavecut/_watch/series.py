"""Small tools on rows of series, in which NaN is a gap."""

import warnings
from typing import Any

import numpy as np
from scipy import ndimage

from wavecut._kernel import Floats, Ints

# A cycle counts if the autocorrelation rises by this much towards it.
_CYCLE_RISE = 0.2
_SAMPLED_ROWS = 200


def median(values: Floats, axis: int = -1) -> Floats:
    """NaN where there is no value."""
    ordered = np.sort(values, axis)  # NaN goes last.
    count = np.count_nonzero(~np.isnan(values), axis, keepdims=True)
    both = [np.take_along_axis(ordered, (count - own).clip(0) // 2, axis) for own in (1, 0)]
    return np.asarray((both[0] + both[1]).squeeze(axis) / 2)


def mean(values: Floats, axis: int = -1) -> Floats:
    """NaN where there is no value."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(np.nanmean(values, axis))


def spread(departures: Floats) -> Floats:
    """`(n, 1)` a deviation that a few wild values hardly move, nor many equal ones. Never 0."""
    sizes = np.abs(departures)
    found = np.maximum(1.4826 * median(sizes), mean(sizes))[:, None]
    return np.where(found > 0, found, np.inf)


def nearest_known(is_known: Any) -> tuple[Ints, Ints]:
    """The last step with a value up to each step, or -1, and the next from it on, or `steps`."""
    steps = np.arange(is_known.shape[1])
    before = np.maximum.accumulate(np.where(is_known, steps, -1), axis=1)
    after = np.minimum.accumulate(np.where(is_known, steps, len(steps))[:, ::-1], axis=1)
    return before, after[:, ::-1]


def straight(values: Floats) -> Floats:
    """With straight lines across the gaps, and level ends. A row with no value stays so."""
    filled, steps = values.copy(), np.arange(values.shape[1])
    for row, is_gap in zip(filled, np.isnan(values), strict=True):
        if is_gap.any() and not is_gap.all():
            row[is_gap] = np.interp(steps[is_gap], steps[~is_gap], row[~is_gap])
    return filled


def moving_mean(values: Floats, width: int) -> Floats:
    """Centred on each step. A gap counts as 0, and so does what lies beyond the ends."""
    return np.asarray(ndimage.uniform_filter1d(np.nan_to_num(values), width, mode="constant"))


def find_cycle(values: Floats) -> int | None:
    """The number of steps after which the series repeat, if they do so at least three times."""
    sample = np.nan_to_num(straight(values[:: 1 + len(values) // _SAMPLED_ROWS]))
    steps = sample.shape[1]
    best, cycle = _CYCLE_RISE + 4 / np.sqrt(sample.size), None
    # Slow swings would hide a short cycle, so each length is sought among its own kind.
    for longest in (2**power for power in range(3, (2 * steps // 3).bit_length())):
        own = sample - ndimage.uniform_filter1d(sample, longest, mode="nearest")
        sizes = own.std(axis=1, keepdims=True)
        own /= np.where(sizes > 1e-9 * np.abs(sample).max(axis=1, keepdims=True), sizes, np.inf)
        power = (np.abs(np.fft.rfft(own, 2 * steps)) ** 2).sum(axis=0)
        alike = np.fft.irfft(power)[:steps] / np.arange(steps, 0, -1)
        lags = np.arange(longest // 2, min(longest, steps // 3) + 1)
        if not (alike[0] and len(lags)):
            continue
        # It must come back, and do so again. Smooth noise fades instead.
        rises = (
            np.minimum(alike[lags], alike[2 * lags]) - np.maximum(alike[lags // 2], 0)
        ) / alike[0]
        if rises.max() > best:
            best, cycle = 1.1 * rises.max(), int(lags[(alike[lags] + alike[2 * lags]).argmax()])
    return cycle


def by_phase(values: Floats, cycle: int) -> Floats:
    """`(n, cycles, cycle)`, with gaps after the last step."""
    padded = np.pad(values, ((0, 0), (0, -values.shape[1] % cycle)), constant_values=np.nan)
    return padded.reshape(len(values), -1, cycle)
