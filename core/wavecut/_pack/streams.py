"""A row's stream: each correction is predicted from earlier ones, and the miss is entropy-coded."""

import numpy as np

from wavecut._kernel import Ints, inlined, kernel
from wavecut._pack.framing import Bytes
from wavecut._pack.range_coder import (
    TOTAL,
    bit_length,
    code_raw,
    code_symbol,
    finish,
    fold,
    new_coder,
    unfold,
)
from wavecut._pack.rows import LENGTH, PREDICTOR

# A predictor is `(MOST_TAPS, 2)`: lags, and weights in this many bits. A lag of 0 ends it.
MOST_TAPS = 8
WEIGHT_BITS = 10
SYMBOLS = 100

# A miss is coded under a context: how large the recent misses were, in half octaves, and while
# they are small, how far the prediction is from a whole number. The first step has its own.
_LEVELS = 44
_QUIET_LEVELS = 20
_FRACTIONS = 4
CONTEXTS = _LEVELS + (_FRACTIONS - 1) * _QUIET_LEVELS + 1
_DIRECT_SYMBOLS = 8
_LARGEST_MISS = 1 << 20


@inlined
def predict(predictor: Ints, corrections: Ints, t: int) -> int:
    """The prediction, times `2 ** WEIGHT_BITS`. Before the first step, a row repeats that step."""
    if t == 0:
        return 0
    total = 0
    for tap in range(MOST_TAPS):
        if predictor[tap, 0] == 0:
            break
        total += predictor[tap, 1] * corrections[np.uint64(max(t - predictor[tap, 0], 0))]
    return total


@inlined
def _expect(predictor: Ints, corrections: Ints, t: int, recent_size: int) -> tuple[int, int, int]:
    """The rounded prediction, the sign of what rounding took from it, and the context."""
    exact = predict(predictor, corrections, t)
    rounded = (exact + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS
    fraction = exact - (rounded << WEIGHT_BITS)
    context = min(bit_length(recent_size * recent_size), _LEVELS - 1)
    if context < _QUIET_LEVELS:
        context = _FRACTIONS * context + min(abs(fraction) >> (WEIGHT_BITS - 3), _FRACTIONS - 1)
    else:
        context += (_FRACTIONS - 1) * _QUIET_LEVELS
    if t == 0:
        context = CONTEXTS - 1
    sign = -1 if fraction < 0 else 1
    return rounded, sign, context


@inlined
def _update_sizes(fast: int, slow: int, miss: int) -> tuple[int, int]:
    """Two moving means of the misses' size, each times 4096."""
    size = min(abs(miss), _LARGEST_MISS) << 12
    return fast + ((size - fast) >> 2), slow + ((size - slow) >> 5)


@inlined
def _recent_size(fast: int, slow: int) -> int:
    return (fast + slow) >> 5


@inlined
def _symbol_of(folded: int) -> int:
    """A small miss is its own symbol. A large one's symbol has its bit length and second bit."""
    if folded < _DIRECT_SYMBOLS:
        return folded
    length = bit_length(folded)
    return 2 * length + ((folded >> (length - 2)) & 1)


@kernel
def code_stream(coder: Ints, data: Bytes, tables: Ints, predictor: Ints, corrections: Ints) -> None:
    """Write the corrections, or read into them."""
    fast = slow = 0
    for t in range(len(corrections)):
        rounded, sign, context = _expect(predictor, corrections, t, _recent_size(fast, slow))
        folded = fold(sign * (corrections[t] - rounded))
        symbol = code_symbol(coder, data, tables, context, _symbol_of(folded))
        if symbol < _DIRECT_SYMBOLS:
            folded = symbol
        else:
            bits = (symbol >> 1) - 2
            folded = ((2 | (symbol & 1)) << bits) | code_raw(coder, data, bits, folded)
        miss = unfold(folded)
        corrections[t] = rounded + sign * miss
        fast, slow = _update_sizes(fast, slow, miss)


@kernel
def count_symbols(entries: Ints, corrections: Ints, predictors: Ints) -> Ints:
    """`(CONTEXTS, SYMBOLS)`: how often each symbol would be coded in these rows."""
    counts = np.zeros((CONTEXTS, SYMBOLS), np.int64)
    for row in range(len(entries)):
        if entries[row, PREDICTOR]:
            predictor = predictors[entries[row, PREDICTOR] - 1]
            series = corrections[row]
            fast = slow = 0
            for t in range(len(series)):
                rounded, sign, context = _expect(predictor, series, t, _recent_size(fast, slow))
                counts[context, _symbol_of(fold(sign * (series[t] - rounded)))] += 1
                fast, slow = _update_sizes(fast, slow, series[t] - rounded)
    return counts


def most_bytes(counts: Ints, rows: int) -> int:
    """A limit on the length of the streams that have these symbols."""
    return int(counts.sum(axis=0) @ (16 + np.arange(SYMBOLS) // 2)) // 8 + 8 * rows


@kernel
def write_streams(
    entries: Ints, corrections: Ints, predictors: Ints, tables: Ints, buffer: Bytes
) -> int:
    """Write the streams one after another, and their lengths into the entries."""
    end = 0
    for row in range(len(entries)):
        if entries[row, PREDICTOR]:
            data = buffer[end:]
            coder = new_coder(data, np.bool_(False))
            predictor = predictors[entries[row, PREDICTOR] - 1]
            code_stream(coder, data, tables, predictor, corrections[row])
            entries[row, LENGTH] = finish(coder, data)
            end += entries[row, LENGTH]
    return end


def tables_from(roots: Ints) -> Ints:
    """Cumulative frequencies, from the square roots of the counts, which a header stores."""
    weights = roots * roots
    shares = weights * (TOTAL - SYMBOLS) // np.maximum(weights.sum(axis=1, keepdims=True), 1)
    frequencies = np.maximum(shares, weights > 0)
    frequencies[np.arange(CONTEXTS), weights.argmax(axis=1)] += TOTAL - frequencies.sum(axis=1)
    return np.pad(frequencies.cumsum(axis=1), ((0, 0), (1, 0)))
