"""The algorithms of Silva et al., "Graph Wavelets via Sparse Cuts" (KDD 2016), a module each."""

from wavecut._paper.fourier import fourier_basis
from wavecut._paper.greedy import METHODS, greedy_splits
from wavecut._paper.hammond import hammond_analyse, hammond_synthesise
from wavecut._paper.ratio_cut import ratio_cut_merges

__all__ = [
    "METHODS",
    "fourier_basis",
    "greedy_splits",
    "hammond_analyse",
    "hammond_synthesise",
    "ratio_cut_merges",
]
