"""A page's directory: the entries of its rows, each coded against those before it."""

import numpy as np

from wavecut._kernel import Ints, kernel
from wavecut._pack.framing import Bytes
from wavecut._pack.range_coder import (
    LONGEST_NUMBER,
    bit_length,
    code_number,
    code_raw,
    code_signed,
)
from wavecut._pack.rows import (
    GAIN,
    GUIDE,
    LENGTH,
    MOST_TERMS,
    NODE_STEP,
    OFFSET,
    PREDICTOR,
    SHIFT,
    TERMS,
)

# Each kind of number has its own probabilities. Guides and gains have two kinds each: one for the
# first term, and the next for all later terms.
_TERMS, _SHIFT, _PREDICTOR, _LENGTH, _COARSE, _FINE, _GUIDE, _, _GAIN, _, _KINDS = range(11)
_RECENT_GUIDES = 15


@kernel
def code_directory(coder: Ints, data: Bytes, guides: int, entries: Ints) -> None:
    """Write the entries, or read into them. The reader must check what it gets."""
    seen = np.zeros((_KINDS, LONGEST_NUMBER, 2), np.int64)
    recent = np.full(_RECENT_GUIDES, -1)
    shift = coarse = 0
    for entry in entries:
        entry[TERMS] = code_number(coder, data, seen[_TERMS], entry[TERMS])
        has_gain = False
        for term in range(min(entry[TERMS], MOST_TERMS)):
            later = min(term, 1)
            guide = GUIDE + term
            gain = GAIN + term
            entry[guide] = _code_guide(
                coder, data, seen[_GUIDE + later], recent, guides, entry[guide]
            )
            entry[gain] = code_signed(coder, data, seen[_GAIN + later], entry[gain])
            has_gain |= entry[gain] != 0
        if has_gain:
            shift += code_signed(coder, data, seen[_SHIFT], entry[SHIFT] - shift)
            entry[SHIFT] = shift
        entry[PREDICTOR] = code_number(coder, data, seen[_PREDICTOR], entry[PREDICTOR])
        if entry[PREDICTOR]:
            entry[LENGTH] = code_number(coder, data, seen[_LENGTH], entry[LENGTH])
        coarse += code_signed(coder, data, seen[_COARSE], entry[OFFSET] // NODE_STEP - coarse)
        fine = code_number(coder, data, seen[_FINE], _reversed_bits(entry[OFFSET] % NODE_STEP))
        entry[OFFSET] = NODE_STEP * coarse + _reversed_bits(fine)


@kernel
def _code_guide(coder: Ints, data: Bytes, seen: Ints, recent: Ints, guides: int, guide: int) -> int:
    """Its place among the guides used last, counted from 1. Otherwise 0, and its number."""
    place = 0
    for i in range(len(recent)):
        if recent[i] == guide:
            place = i + 1
    place = min(code_number(coder, data, seen, place), len(recent))
    guide = recent[place - 1] if place else code_raw(coder, data, bit_length(guides), guide)
    for i in range((place if place else len(recent)) - 1, 0, -1):
        recent[i] = recent[i - 1]
    recent[0] = guide
    return guide


@kernel
def _reversed_bits(fine: int) -> int:
    """Four bits in reverse, so that half a step is 1, and the quarters are 2 and 3."""
    return (fine & 1) << 3 | (fine & 2) << 1 | (fine & 4) >> 1 | (fine & 8) >> 3
