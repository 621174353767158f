"""The paper's compression protocol: a signal in a budget of words, and a decoder for it."""

from wavecut._compress.code import Code
from wavecut._compress.compress import compress

__all__ = ["Code", "compress"]
