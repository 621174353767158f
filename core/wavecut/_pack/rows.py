"""A row's entry: the few integers that say how it follows from the guides."""

from wavecut._kernel import Ints, kernel

# A node's row moves in steps of this many units, so a unit is an eighth of the bound.
NODE_STEP = 16
MOST_TERMS = 4
MOST_SHIFT = 15

# The columns of an entry. A `PREDICTOR` of 0 means that the row has no stream.
TERMS, SHIFT, OFFSET, PREDICTOR, LENGTH, GUIDE = range(6)
GAIN = GUIDE + MOST_TERMS
ENTRY_WIDTH = GAIN + MOST_TERMS


@kernel
def follow_guides(entry: Ints, guides: Ints, out: Ints) -> None:
    """Write the part of a row that its guides give, without its offset.

    That is the first guide, corrected by a multiple of itself and of each other guide's
    difference from it.
    """
    out[:] = 0
    if entry[TERMS]:
        first = guides[entry[GUIDE]]
        shift = entry[SHIFT]
        on_first = entry[GAIN]
        for term in range(1, entry[TERMS]):
            other = guides[entry[GUIDE + term]]
            gain = entry[GAIN + term]
            on_first -= gain
            for t in range(len(out)):
                out[t] += gain * other[t]
        for t in range(len(out)):
            out[t] = first[t] + ((out[t] + on_first * first[t] + ((1 << shift) >> 1)) >> shift)
