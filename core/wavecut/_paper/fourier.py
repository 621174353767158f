"""The FT baseline: the eigenbasis of the Laplacian."""

import numpy as np
from scipy import linalg

from wavecut._graph import Graph
from wavecut._kernel import Floats
from wavecut._paper.laplacian import degrees, sources

# The basis and LAPACK's workspace take 24 n^2 bytes, 0.9 GB at this size.
MOST_NODES = 6000


def fourier_basis(graph: Graph) -> Floats:
    """Return the `(n, n)` orthonormal eigenvectors of `L` as columns, lowest frequency first."""
    n = graph.n_nodes
    if n > MOST_NODES:
        raise ValueError(
            f"the Fourier basis is a dense matrix, so it takes at most {MOST_NODES:,} nodes, "
            f"not {n:,}: use another method"
        )
    laplacian = np.diag(degrees(graph))
    laplacian[sources(graph), graph.neighbour] = -graph.weight
    # The transpose is the same matrix in the order that LAPACK can overwrite.
    basis: Floats = linalg.eigh(laplacian.T, overwrite_a=True, driver="evd")[1]
    return basis
