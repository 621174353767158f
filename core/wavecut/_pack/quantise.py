"""Turning a row into whole steps away from its prediction, and guessing what those will cost."""

import math

import numpy as np

from wavecut._kernel import Floats, Ints, inlined, kernel
from wavecut._pack.range_coder import bit_length
from wavecut._pack.rows import GAIN, NODE_STEP, OFFSET, PREDICTOR, TERMS, follow_guides

_BITS_PER_TERM, _BITS_PER_STREAM = 5, 16


@kernel
def fill_holes(series: Floats, out: Floats) -> bool:
    """Copy a series, with the last value in place of each NaN. False if it has no value."""
    last = np.nan
    for value in series:
        if value == value:
            last = value
            break
    for t in range(len(series)):
        if series[t] == series[t]:
            last = series[t]
        out[t] = last
    return last == last


@kernel
def quantise(
    target: Floats, guides: Ints, step: int, entry: Ints, followed: Ints, corrections: Ints
) -> float:
    """Complete an entry whose guides and gains are set. Returns about the bits that the row takes.

    Afterwards `followed + offset + step * corrections` is within half a step of the target,
    wherever that is not NaN.
    """
    follow_guides(entry, guides, followed)
    low, high, total, count = np.inf, -np.inf, 0.0, 0
    for t in range(len(target)):
        rest = target[t] - followed[t]
        if rest == rest:
            low, high, total, count = min(low, rest), max(high, rest), total + rest, count + 1
    bits = 0.0
    for term in range(entry[TERMS]):
        bits += _BITS_PER_TERM + 1.5 * bit_length(abs(entry[GAIN + term]))

    least, most = math.ceil(high - step / 2), math.floor(low + step / 2)
    entry[PREDICTOR] = least > most
    if least <= most:
        entry[OFFSET] = _roundest(total / count, least, most)
        corrections[:] = 0
        return bits
    # Where a row stays near one level, centring a step on it keeps the corrections at zero.
    grain = 1 if high - low < 3 * step else NODE_STEP
    entry[OFFSET] = grain * round(total / count / grain)
    last = 0
    for t in range(len(target)):
        if target[t] == target[t]:
            last = int(np.rint((target[t] - (followed[t] + entry[OFFSET])) * (1 / step)))
        corrections[t] = last
    return bits + _BITS_PER_STREAM + _stream_bits(corrections)


@inlined
def _roundest(wish: float, least: int, most: int) -> int:
    """An integer in the range and near the wish. A multiple of a step is the cheapest to store."""
    nearest = grain = NODE_STEP
    while grain:
        nearest = grain * round(min(max(wish, least), most) / grain)
        if least <= nearest <= most:
            break
        grain >>= 1
    return nearest


@kernel
def _stream_bits(corrections: Ints) -> float:
    """The entropy of the corrections or of their differences, whichever is less."""
    counts = np.zeros((2, 65), np.int64)
    last = 0
    for correction in corrections:
        counts[0, bit_length(abs(correction))] += 1
        counts[1, bit_length(abs(correction - last))] += 1
        last = correction
    least = np.inf
    for order in range(2):
        bits = 0.0
        for length in range(65):
            count = counts[order, length]
            if count:
                bits += count * (length + math.log2(len(corrections) / count))
        least = min(least, bits)
    return least
