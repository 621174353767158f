"""Choosing which guides a row follows, and with which gains."""

import math
from typing import NamedTuple

import numpy as np

from wavecut._kernel import Flags, Floats, Ints, inlined, kernel
from wavecut._pack.quantise import fill_holes, quantise
from wavecut._pack.regression import add_regressor, best_addition
from wavecut._pack.rows import (
    ENTRY_WIDTH,
    GAIN,
    GUIDE,
    MOST_SHIFT,
    MOST_TERMS,
    OFFSET,
    PREDICTOR,
    SHIFT,
    TERMS,
)

_LARGEST_GAIN = 8.0
# A further guide must save this many bits.
_LEAST_SAVED_BITS = 20


class GuideChoices(NamedTuple):
    """The guides that some rows may follow. Index 0 is their levels, and 1 their changes."""

    guides: Ints  # the row's own region first
    regressors: Floats  # (2, guides, steps): the first guide, and each other less the first
    peaks: Floats


def guide_choices(series: Ints, guides: Ints) -> GuideChoices:
    """Prepare the regressions on these rows of the guides' series."""
    levels = series[guides].astype(np.float64)
    levels[1:] -= levels[:1]
    levels -= levels.mean(axis=1, keepdims=True)
    changes = np.diff(levels, prepend=levels[:, :1])
    return GuideChoices(guides, np.stack([levels, changes]), np.abs(levels).max(axis=1))


@kernel
def fit_rows(
    targets: Floats, rows: Ints, series: Ints, choices: GuideChoices, step: int,
    entries: Ints, corrections: Ints, decoded: Ints,
) -> tuple[float, float]:  # fmt: skip
    """Fill in the entries, corrections and decoded integers of these rows of `targets`.

    Returns about the bits that they take, and those that they would take with no guide.
    """
    size = len(choices.guides)
    steps = targets.shape[1]
    grams = np.zeros((2, size + 1, size + 1))
    responses = np.zeros((2, steps))
    for kind in range(2):
        for i in range(size):
            for j in range(size):
                grams[kind, i, j] = _dot(choices.regressors[kind, i], choices.regressors[kind, j])
    total = total_alone = 0.0
    for row in rows:
        target = targets[row]
        entry = entries[row]
        if not fill_holes(target, responses[0]):
            continue
        least_bits = quantise(target, series, step, entry, decoded[row], corrections[row])
        total_alone += least_bits
        if size and entry[PREDICTOR]:
            _set_responses(responses, series[choices.guides[0]], choices, grams)
            for kind in range(2):
                if entry[PREDICTOR]:
                    swept = grams[kind].copy()
                    least_bits = _improve(
                        target, series, choices, step, swept, kind, entry, least_bits
                    )
            quantise(target, series, step, entry, decoded[row], corrections[row])
        total += least_bits
        for t in range(steps):
            decoded[row, t] += entry[OFFSET] + step * corrections[row, t]
    return total, total_alone


@kernel
def _set_responses(responses: Floats, first: Ints, choices: GuideChoices, grams: Floats) -> None:
    """From a filled row in `responses[0]`, make its levels and changes less the first guide's."""
    mean = 0.0
    for t in range(len(first)):
        responses[0, t] -= first[t]
        mean += responses[0, t] / len(first)
    for t in range(len(first)):
        responses[0, t] -= mean
        responses[1, t] = responses[0, t] - responses[0, max(t - 1, 0)]
    for kind in range(2):
        grams[kind, -1, -1] = _dot(responses[kind], responses[kind])
        for j in range(len(choices.guides)):
            grams[kind, j, -1] = grams[kind, -1, j] = _dot(
                responses[kind], choices.regressors[kind, j]
            )


@kernel
def _improve(
    target: Floats, series: Ints, choices: GuideChoices, step: int, swept: Floats, kind: int,
    best: Ints, least_bits: float,
) -> float:  # fmt: skip
    """Add guides while they pay. An entry that takes fewer bits replaces `best`."""
    size = len(choices.guides)
    steps = len(target)
    sizes = np.zeros(size)
    is_open = np.ones(size)
    is_used = np.zeros(size, np.bool_)
    for j in range(size):
        sizes[j] = swept[j, j]
    entry = np.zeros(ENTRY_WIDTH, np.int64)
    scratch = np.zeros((2, steps), np.int64)
    rounding_noise = (1 + kind) * steps * step * step / 12
    terms = 1
    while True:
        squares = max(swept[-1, -1], 0.0)
        j, saved = best_addition(swept, sizes, is_open)
        ratio = (squares + rounding_noise) / (max(squares - saved, 0.0) + rounding_noise)
        is_last = steps / 2 * math.log2(ratio) < _LEAST_SAVED_BITS
        # A close fit may need no stream at all, and then further guides would be wasted.
        if is_last or (kind == 0 and squares < rounding_noise):
            _write_terms(entry, choices, swept, is_used, math.sqrt(squares / steps))
            bits = quantise(target, series, step, entry, scratch[0], scratch[1])
            if bits < least_bits:
                least_bits = bits
                for column in range(ENTRY_WIDTH):
                    best[column] = entry[column]
            if is_last or not entry[PREDICTOR]:
                return least_bits
        add_regressor(swept, j)
        is_open[j] = 0
        is_used[j] = True
        terms += j > 0
        if terms == MOST_TERMS:
            is_open[1:] = 0


@inlined
def _write_terms(
    entry: Ints, choices: GuideChoices, swept: Floats, is_used: Flags, noise: float
) -> None:
    """Round the gains, no finer than the row's own noise makes worthwhile."""
    peak = 1.0
    for j in range(len(is_used)):
        peak = max(peak, is_used[j] * choices.peaks[j])
    shift = math.ceil(math.log2(peak / max(2.0, noise / 2)))
    entry[SHIFT] = min(max(shift, 0), MOST_SHIFT)
    entry[TERMS] = 0
    for j in range(len(is_used)):
        exact = min(max(swept[j, -1], -_LARGEST_GAIN), _LARGEST_GAIN) if is_used[j] else 0.0
        gain = round(exact * (1 << entry[SHIFT]))
        if gain or j == 0:
            entry[GUIDE + entry[TERMS]] = choices.guides[j]
            entry[GAIN + entry[TERMS]] = gain
            entry[TERMS] += 1


@kernel
def _dot(a: Floats, b: Floats) -> float:
    # Four sums let the processor overlap the additions, in an order that is the same everywhere.
    s0 = s1 = s2 = s3 = 0.0
    whole = len(a) - len(a) % 4
    for t in range(0, whole, 4):
        s0 += a[t] * b[t]
        s1 += a[t + 1] * b[t + 1]
        s2 += a[t + 2] * b[t + 2]
        s3 += a[t + 3] * b[t + 3]
    for t in range(whole, len(a)):
        s0 += a[t] * b[t]
    return s0 + s1 + s2 + s3
