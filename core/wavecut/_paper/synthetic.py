"""The paper's synthetic test: a random graph and a noisy signal with a planted cut."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wavecut._foreign_types import SparseMatrix
from wavecut._inputs import check_integer
from wavecut._kernel import Flags, Floats, Ints

_EDGES_PER_NODE = 3


class PlantedCut(NamedTuple):
    """A signal on a graph, and the cut that was planted in it.

    Attributes:
        adjacency: `(n, n)` symmetric SciPy sparse array of ones.
        values: `(n,)` the signal.
        in_b: `(n,)` whether each node lies in the half with the lower mean.
        edges: The number of edges between the halves.
    """

    adjacency: SparseMatrix
    values: Floats
    in_b: Flags
    edges: int


def planted_cut(
    n: int = 500, *, across: float = 0.1, energy: float = 100.0, noise: float = 1.0, seed: int = 0
) -> PlantedCut:
    """Draw `3n` distinct edges on two equal halves, with means `+-sqrt(energy / n)` plus noise.

    Args:
        n: The number of nodes, even. They are numbered at random.
        across: The share of the edges that join the halves: the lower, the sparser the cut.
        energy: The planted cut's energy before noise.
        noise: The Gaussian noise's standard deviation, as a multiple of the means' size.
        seed: The same arguments give the same data.

    Example:
        >>> planted = planted_cut(100, across=0.1, energy=400, noise=0)
        >>> planted.edges, np.unique(planted.values)
        (30, array([-2.,  2.]))
    """
    if check_integer(n, "n", least=2) % 2:
        raise ValueError(f"n must be even, to make two equal halves, not {n}")
    if not 0 <= across <= 1:
        raise ValueError(f"across is a share of the edges, from 0 to 1, not {across}")
    for name, value in (("energy", energy), ("noise", noise)):
        if not 0 <= value < math.inf:
            raise ValueError(f"{name} must be finite and not negative, not {value}")
    rng = np.random.default_rng(check_integer(seed, "seed", least=0))
    half = int(n) // 2
    m = _EDGES_PER_NODE * int(n)
    n_across = round(across * m)
    if n_across > half**2 or m - n_across > half * (half - 1):
        raise ValueError(f"{n} nodes are too few for {m} edges with {n_across} across: raise n")

    pairs = np.hstack([_pairs_across(half, n_across, rng), _pairs_within(half, m - n_across, rng)])
    number = rng.permutation(n)
    directed = sparse.csr_array((np.ones(m), tuple(number[pairs])), shape=(n, n))
    in_b = np.isin(np.arange(n), number[half:])
    values = math.sqrt(energy / n) * (np.where(in_b, -1.0, 1.0) + noise * rng.normal(size=n))
    return PlantedCut(directed + directed.T, values, in_b, n_across)


def _pairs_across(half: int, count: int, rng: np.random.Generator) -> Ints:
    u, v = np.divmod(rng.choice(half**2, count, replace=False), half)
    return np.array([u, half + v])


def _pairs_within(half: int, count: int, rng: np.random.Generator) -> Ints:
    # A half's pairs are numbered around a ring: all neighbours, then all two apart, and so on.
    pair, side = np.divmod(rng.choice(half * (half - 1), count, replace=False), 2)
    gap, u = np.divmod(pair, half)
    pairs: Ints = np.array([u, (u + gap + 1) % half]) + side * half
    return pairs
