"""Graph wavelets via sparse cuts: a graph and its node values in, a Haar tree of regions out."""

from wavecut._compress import Code, compress
from wavecut._fit import fit
from wavecut._pack.packed import Packed, pack, unpack
from wavecut._tree import Regions, Tree
from wavecut._watch.events import events
from wavecut._watch.fill import fill
from wavecut._watch.inputs import Finding
from wavecut._watch.suspects import suspects

__all__ = [
    "Code",
    "Finding",
    "Packed",
    "Regions",
    "Tree",
    "compress",
    "events",
    "fill",
    "fit",
    "pack",
    "suspects",
    "unpack",
]
