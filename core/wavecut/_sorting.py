"""A stable argsort that uses NumPy's vectorised sort, whose own order of ties varies by machine."""

import numpy as np

from wavecut._kernel import Floats, Ints


def stable_order(values: Floats) -> Ints:
    """Return `np.argsort(values, kind="stable")` for values that are not NaN."""
    keys = (values + 0.0).view(np.int64)  # adding zero turns -0.0 into 0.0
    keys ^= (keys >> 63) & np.iinfo(np.int64).max  # now the bits sort as the values do
    index_bits = (1 << len(values).bit_length()) - 1
    keys &= ~index_bits
    keys |= np.arange(len(values))
    keys.sort()
    keys &= index_bits
    # Only values that differ in the overwritten bits can be out of order, so this pass is short.
    return keys[np.argsort(values[keys], kind="stable")]
