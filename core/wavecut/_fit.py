"""From a graph and its values to a tree: check, search, summarise, arrange."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from wavecut._adapt import as_arrays
from wavecut._assemble import NO_LIMIT, assemble
from wavecut._foreign_types import GraphLike, ValuesLike
from wavecut._inputs import check_integer, check_signal
from wavecut._paper.greedy import METHODS, greedy_splits, label_splits
from wavecut._rules import Constraints
from wavecut._search import Effort, find_regions
from wavecut._tree import Tree, replay_splits, summarise, tree_from_labels, tree_from_table

_METHODS = ("auto", *METHODS)


def fit(
    adjacency: GraphLike,
    values: ValuesLike,
    regions: int | None = None,
    cut_edges: int | None = None,
    method: str = "auto",
    connected: bool = True,
    seed: int = 0,
    *,
    column_weights: ArrayLike | None = None,
    terms: int = 20,
    key: str | None = None,
    source: str | None = None,
    target: str | None = None,
    min_size: float | None = None,
    sizes: ArrayLike | None = None,
    contiguous: bool = False,
    effort: str = "normal",
    progress: Callable[[float], None] | None = None,
) -> Tree:
    """Find the Haar tree whose leaves approximate `values` with the least squared error.

    The problem is that of Silva, Dang, Basu, Singh and Swami, "Graph Wavelets via Sparse Cuts"
    (KDD 2016). It is NP-hard, so the tree is the best found and not a proven optimum.

    Args:
        adjacency: An `(n, n)` SciPy sparse matrix or array of edge strengths. Direction, loops
            and stored zeros are ignored, and parallel edges add up. Or a NetworkX graph, or a
            DataFrame with each edge's two keys in its columns or its index. In both, `weight`
            is used if it is there.
        values: `(n,)` or `(n, d)` numbers, NaN where missing. One tree serves all columns.
            With NetworkX, also the names of node attributes, or a mapping from nodes. With a
            DataFrame of edges, a Series or DataFrame with the keys in its index or a column.
            The tree's arrays are in the order of the graph's nodes, or these rows.
        regions: The most leaves allowed. With neither limit, the square root of `n`.
        cut_edges: The most edges allowed between different leaves. Without it, `"auto"` keeps
            borders short by a price on their length, unless the graph has hubs. The other methods
            put no price on them.
        method: `"auto"`, the multilevel search, or the paper's `"swt"` or `"fswt"`: greedy
            spectral cuts from the root down, whose tree may be deep.
        connected: Whether, with `"auto"`, a leaf's nodes within one component must be connected.
            The paper's methods never promise that.
        seed: The same input and seed give the same tree.
        column_weights: `(d,)` factors on each column's squared error and energy.
        terms: The number of Chebyshev terms, for `"fswt"`.
        key: With DataFrames, the column of `values` that holds the keys, or `"index"` for an
            unnamed index. By default it is the one that the edges name.
        source: With DataFrames, the column of the edges' starts. By default the ends are the
            columns that name nodes. A choice that is not obvious gives a warning, and two
            choices that both fit give a `ValueError`.
        target: The column of the edges' other ends. Give it together with `source`.
        min_size: The least that the `sizes` of a leaf's nodes may add up to. It is a hard limit,
            and may leave fewer leaves than `regions`.
        sizes: `(n,)` in the order of the values; by default 1 for each node.
        contiguous: Keep each leaf in one piece, and so within one component.
        effort: `"quick"`, `"normal"` or `"thorough"`: how long `"auto"` searches. That follows
            from the graph's size and never from the clock, so a seed still gives one tree.
        progress: Is called now and then with the share of the search that is done.

    Example:
        >>> from scipy.sparse import eye_array
        >>> path = eye_array(6, k=1)
        >>> tree = fit(path, [1.0, 2.0, 3.0, 8.0, 9.0, 10.0], regions=2)
        >>> tree.reconstruct()
        array([2., 2., 2., 9., 9., 9.])
        >>> tree.cut_edges
        array([[2, 3]])
        >>> import pandas as pd
        >>> roads = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
        >>> fit(roads, pd.Series({"a": 30, "b": 32, "c": 70}), regions=2).reconstruct()
        array([31., 31., 70.])
    """
    if method not in _METHODS:
        raise ValueError(f"unknown method {method!r}: use {' or '.join(map(repr, _METHODS))}")
    if (min_size is not None or contiguous) and (method != "auto" or not connected):
        raise ValueError(
            "a least size and contiguous regions need method='auto' and connected=True"
        )
    search_effort = Effort.checked(effort, progress)
    terms = check_integer(terms, "terms", least=1)
    rng = np.random.default_rng(check_integer(seed, "seed", least=0))
    adjacency, values = as_arrays(adjacency, values, key=key, source=source, target=target)
    signal = check_signal(adjacency, values, column_weights)
    constraints = Constraints(regions, cut_edges, connected, min_size, sizes, contiguous)
    assembled = assemble(signal, constraints)

    if method == "auto":
        labels = find_regions(assembled.problem, rng, search_effort)
        return tree_from_labels(signal, labels, assembled.size_rule(labels))

    limits = assembled.problem.limits
    splits = greedy_splits(
        signal.graph,
        signal.columns,
        cut_edges=NO_LIMIT if limits.cut_edges is None else limits.cut_edges,
        method=method,
        terms=terms,
        rng=rng,
        regions=limits.regions,
        column_weights=signal.column_weights,
        anchored=False,
    )
    labels, sources = label_splits(splits, signal.graph.n_nodes)
    leaves = summarise(signal.columns, labels)
    table, leaf_ids = replay_splits(leaves, sources, signal.column_weights)
    return tree_from_table(signal, labels, table, leaf_ids, assembled.size_rule(labels))
