"""Turning a row into whole steps away from its prediction, and guessing what those will cost."""

import math

import numpy as np

from wavecut._kernel import Floats, Ints, inlined, kernel
from wavecut._pack.range_coder import bit_length
from wavecut._pack.rows import GAIN, NODE_STEP, OFFSET, PREDICTOR, TERMS, follow_guides

_BITS_PER_TERM = 5
_BITS_PER_STREAM = 16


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
    low = np.inf
    high = -np.inf
    total = 0.0
    count = 0
    for t in range(len(target)):
        rest = target[t] - followed[t]
        if rest == rest:
            low = min(low, rest)
            high = max(high, rest)
            total += rest
            count += 1
    bits = 0.0
    for term in range(entry[TERMS]):
        bits += _BITS_PER_TERM + 1.5 * bit_length(abs(entry[GAIN + term]))

    least = math.ceil(high - step / 2)
    most = math.floor(low + step / 2)
    entry[PREDICTOR] = least > most
    if least <= most:
        entry[OFFSET] = _roundest(total / count, least, most)
        corrections[:] = 0
        return bits
    # Where a row stays near one level, centring a step on it keeps the corrections at zero.
    multiple = 1 if high - low < 3 * step else NODE_STEP
    entry[OFFSET] = multiple * round(total / count / multiple)
    last = 0
    for t in range(len(target)):
        if target[t] == target[t]:
            last = int(np.rint((target[t] - (followed[t] + entry[OFFSET])) * (1 / step)))
        corrections[t] = last
    return bits + _BITS_PER_STREAM + _stream_bits(corrections)


@inlined
def _roundest(ideal: float, least: int, most: int) -> int:
    """An integer in the range and near `ideal`. Multiples of a step are cheapest to store."""
    nearest = multiple = NODE_STEP
    while multiple:
        nearest = multiple * round(min(max(ideal, least), most) / multiple)
        if least <= nearest <= most:
            break
        multiple >>= 1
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
