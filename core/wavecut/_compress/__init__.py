"""The paper's compression protocol: a signal in a budget of words, and a decoder for it.

The decoder removes the paid edges, and gives each remaining component the leaf that is recorded for
the paid edges that touch it. Untouched components share one leaf. Below the leaves it rebuilds the
free splits from the graph alone. The encoder transforms on that same tree, and keeps the
coefficients with the most energy.

As in the paper, the sides of the paid edges cost nothing, though they carry information: once every
edge is paid for, the code is a quantiser whose indexes are free.
"""

from wavecut._compress.code import Code
from wavecut._compress.compress import compress

__all__ = ["Code", "compress"]
