"""Tools for repeating the experiments of "Graph Wavelets via Sparse Cuts" (KDD 2016).

The paper's trees are `wavecut.fit(..., method="swt")` and `method="fswt"`. They return the
greedy hierarchy itself: `connected` has no effect, the tree may be as deep as it has splits, and
each split costs a pass over its leaf. SWT's `beta / n` shrinks as graphs grow, so on a large one
it hardly smooths the values.

Where we depart from the paper:

- FSWT's series is fitted on `[b * (log(1 + terms) / terms)^2, b]`, not on `[1, n]`, where `b` is
  the largest sum of two neighbours' degrees. The spectrum lies in `[0, b]`, so the series then
  converges to the exact operator.
- Lanczos steps on a d-by-d matrix replace ten power iterations, as the n-by-n one has rank d.
- SWT also tries `beta` = 0 and 1000, as the energy need not have a single peak.
- In a disconnected leaf, the best split between whole components is tried too. It cuts no edge,
  and the Laplacian's pseudo-inverse cannot see it.
- A leaf whose cut no longer fits is searched again with the edges that are left.
- Fiedler vectors stop at a residual of 3% of the eigenvalue, or after 200 steps. Only their order
  is used, and graphs with hubs need thousands of them.
- The drawing's second axis is the rank in the Fiedler vector, as the second eigenvector of a
  matrix of rank one is arbitrary.
"""

from wavecut._paper.drawing import wavelet_drawing
from wavecut._paper.single_cut import best_cut
from wavecut._paper.sweep import Cut
from wavecut._paper.synthetic import PlantedCut, planted_cut

__all__ = ["Cut", "PlantedCut", "best_cut", "planted_cut", "wavelet_drawing"]
