"""Tools for repeating the experiments of "Graph Wavelets via Sparse Cuts" (KDD 2016).

The paper's trees are `wavecut.fit(..., method="swt")` and `method="fswt"`.
"""

from wavecut._paper.drawing import wavelet_drawing
from wavecut._paper.single_cut import best_cut
from wavecut._paper.sweep import Cut
from wavecut._paper.synthetic import PlantedCut, planted_cut

__all__ = ["Cut", "PlantedCut", "best_cut", "planted_cut", "wavelet_drawing"]
