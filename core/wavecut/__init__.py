"""Graph wavelets via sparse cuts: a graph and its node values in, a Haar tree of regions out."""

from wavecut import columns
from wavecut._compress import Code, compress
from wavecut._fit import fit
from wavecut._pack.packed import Packed, pack, unpack
from wavecut._tree import Regions, Tree

__all__ = ["Code", "Packed", "Regions", "Tree", "columns", "compress", "fit", "pack", "unpack"]
