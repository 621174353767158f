"""The encoder: check, transform by the chosen method, keep what the budget pays for."""

import math
from numbers import Real
from operator import attrgetter

import numpy as np

from wavecut._adapt import as_arrays
from wavecut._compress.budget import Budget
from wavecut._compress.code import Code, completion_of
from wavecut._compress.cut import NO_CUT, PaidCut, pay_for
from wavecut._compress.search import search
from wavecut._compress.trial import Trial, keep_strongest, try_cut
from wavecut._foreign_types import GraphLike, ValuesLike
from wavecut._graph import Graph
from wavecut._inputs import check_adjacency, check_integer, check_terms, check_values
from wavecut._kernel import Floats
from wavecut._paper import fourier_basis, greedy_splits, hammond_analyse, ratio_cut_merges
from wavecut._paper.greedy import label_splits

_ADAPTIVE = ("auto", "swt", "fswt")
_BASELINES = ("ft", "gwt", "hwt")
# The paper leaves open how many words go to edges, so its methods search over that as well.
_PUBLISHED_EDGE_SHARES = (0.0, 0.25, 0.5, 0.75)


def compress(
    adjacency: GraphLike,
    values: ValuesLike,
    size: float = 0.2,
    method: str = "auto",
    seed: int = 0,
    *,
    terms: int = 20,
) -> Code:
    """Encode `values` in at most `floor(size * values.size)` words, as the paper counts them.

    A kept number costs one word, the mean included. The `q` edges cut by splits that look at the
    signal cost `ceil(q * log2(m) / 64)` words, and searching for the best `q` costs one more.
    Splits that ignore the signal are free, since the decoder rebuilds them from the graph.

    Args:
        adjacency: A sparse matrix, a NetworkX graph or a DataFrame of edges, as for `fit`.
        values: `(n,)` or `(n, d)` numbers, none missing.
        size: The budget, as a share of the values' own words.
        method: `"auto"`; the paper's `"swt"` or `"fswt"`; or its baselines `"ft"` (Fourier,
            up to 6,000 nodes), `"gwt"` (Haar on ratio cuts) and `"hwt"` (spectral wavelets).
        seed: The same input and seed give the same code.
        terms: The number of Chebyshev terms for `"fswt"`.

    Example:
        >>> from scipy.sparse import eye_array
        >>> steps = np.repeat([2.0, 7.0], [13, 27])
        >>> code = compress(eye_array(40, k=1), steps, size=0.1)
        >>> code.cut_edges, code.words
        (array([[12, 13]]), 4)
        >>> np.allclose(code.reconstruct(), steps)
        True
    """
    if method not in _ADAPTIVE + _BASELINES:
        known = ", ".join(map(repr, _ADAPTIVE + _BASELINES))
        raise ValueError(f"unknown method {method!r}: use one of {known}")
    if not isinstance(size, Real) or not 0 < float(size) < math.inf:
        raise ValueError(f"size must be a share above 0, such as 0.2, not {size!r}")
    rng = np.random.default_rng(check_integer(seed, "seed", least=0))
    terms = check_terms(terms)
    adjacency, values = as_arrays(adjacency, values)
    graph = check_adjacency(adjacency)
    signal = check_values(values, graph.n_nodes)
    if np.isnan(signal).any():
        raise ValueError(
            "the paper's code has no words for which values are missing: "
            "leave those nodes out, or use fit"
        )
    columns = signal.reshape(graph.n_nodes, -1)
    budget = Budget(math.floor(size * signal.size), columns.shape[1], graph.n_edges)

    # A search costs one word. Skip it if nothing else would then fit, or if everything fits.
    is_searched = method in _ADAPTIVE and graph.n_edges > 0 and 2 < budget.words < signal.size
    if not is_searched:
        trial = _without_cuts(graph, columns, method, budget)
    elif method == "auto":
        trial = search(graph, columns, budget.less(1), rng)
    else:
        trial = _by_published_method(graph, columns, method, terms, budget.less(1), rng)
    words = trial.coefficients.size + budget.edge_words(len(trial.cut.edges))
    if is_searched:
        words += 1
    kept = trial.coefficients.reshape(-1, *signal.shape[1:])
    return Code(method, kept, trial.positions, *trial.cut, words, _graph=graph)


def _without_cuts(graph: Graph, values: Floats, method: str, budget: Budget) -> Trial:
    if method == "ft":
        transform = fourier_basis(graph).T @ values
    elif method == "hwt":
        transform = hammond_analyse(graph, values)
    else:
        return try_cut(graph, values, NO_CUT, completion_of(method), budget)
    return keep_strongest(NO_CUT, transform, np.sum(transform**2, axis=1), budget)


def _by_published_method(
    graph: Graph, values: Floats, method: str, terms: int, budget: Budget, rng: np.random.Generator
) -> Trial:
    def cut_within(edges: int) -> PaidCut:
        taken = greedy_splits(
            graph, values, cut_edges=edges, method=method, terms=terms, rng=rng, anchored=False
        )
        labels, sources = label_splits(taken, graph.n_nodes)
        # Undoing the splits from the last to the first gives their linkage.
        k = len(taken) + 1
        top = np.arange(k)
        splits = np.empty((k - 1, 2), np.int64)
        for row, source in enumerate(sources[::-1]):
            splits[row] = top[source], top[k - 1 - row]
            top[source] = k + row
        return pay_for(graph, labels, splits)

    cuts = map(cut_within, sorted({budget.edges_for(share) for share in _PUBLISHED_EDGE_SHARES}))
    trials = (try_cut(graph, values, cut, ratio_cut_merges, budget) for cut in cuts)
    return min(trials, key=attrgetter("error"))
