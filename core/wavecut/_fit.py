"""From a graph and its values to a tree: check, search, summarise, arrange."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecut._adapt import as_arrays
from wavecut._graph import Graph, components, connected_pieces, cut_pairs
from wavecut._inputs import check_adjacency, check_column_weights, check_integer, check_values
from wavecut._kernel import Floats, Ids, Ints
from wavecut._moments import standardise
from wavecut._paper.greedy import METHODS, greedy_splits, label_splits
from wavecut._rules import level_with_rules, shortfall
from wavecut._search import Effort, Limits, Problem, find_regions
from wavecut._search.problem import count_labels
from wavecut._tree import Regions, Tree, build_regions, replay_splits, summarise

_METHODS = ("auto", *METHODS)
_NO_LIMIT = 2**60  # more than any graph needs, and still a machine integer


def fit(
    adjacency: Any,
    values: Any,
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
    if regions is not None:
        regions = min(check_integer(regions, "regions", least=1), _NO_LIMIT)
    if cut_edges is not None:
        cut_edges = min(check_integer(cut_edges, "cut_edges", least=0), _NO_LIMIT)
    search = Effort.checked(effort, progress)
    terms = check_integer(terms, "terms", least=1)
    rng = np.random.default_rng(check_integer(seed, "seed", least=0))
    adjacency, values = as_arrays(adjacency, values, key=key, source=source, target=target)
    graph = check_adjacency(adjacency)
    n = graph.n_nodes
    signal = check_values(values, n)
    columns = signal.reshape(n, -1)
    weights = check_column_weights(column_weights, columns.shape[1])

    if (min_size is not None or contiguous) and (method != "auto" or not connected):
        raise ValueError(
            "a least size and contiguous regions need method='auto' and connected=True"
        )
    level = level_with_rules(
        graph, standardise(columns, weights), regions, min_size, sizes, contiguous
    )
    size_rule = None
    if regions is None and cut_edges is None:
        regions, size_rule = default_size(n, graph if contiguous else None)

    if method == "auto":
        limits = Limits(regions, cut_edges, bool(connected))
        labels = find_regions(Problem(level, limits, graph.total_weight), rng, search)
        size_rule = size_rule or shortfall(level, labels, regions)
        return tree_over(graph, signal, labels, weights, size_rule)
    splits = greedy_splits(
        graph,
        columns,
        cut_edges=_NO_LIMIT if cut_edges is None else cut_edges,
        method=method,
        terms=terms,
        rng=rng,
        regions=regions,
        column_weights=weights,
        anchored=False,
    )
    labels, sources = label_splits(splits, n)
    table, leaf_ids = replay_splits(summarise(columns, labels), sources, weights)
    return tree_of(graph, labels, table, leaf_ids, np.isnan(signal), size_rule)


def tree_over(
    graph: Graph, signal: Floats, labels: Ids, weights: Floats, size_rule: str | None = None
) -> Tree:
    """Arrange regions that are already found into a tree."""
    table, leaf_ids = build_regions(summarise(signal.reshape(len(labels), -1), labels), weights)
    return tree_of(graph, labels, table, leaf_ids, np.isnan(signal), size_rule)


def tree_of(
    graph: Graph, labels: Ids, table: Regions, leaf_ids: Ints, missing: Any, size_rule: str | None
) -> Tree:
    """Put a tree together. `leaf_ids` has the region of each label."""
    pieces = connected_pieces(graph, labels)
    label_of_piece = np.empty(count_labels(pieces), np.int32)
    label_of_piece[pieces] = labels
    scattered = int(np.count_nonzero(np.bincount(label_of_piece) > 1))
    return Tree(table, leaf_ids[labels], cut_pairs(graph, labels), missing, size_rule, scattered)


def default_size(n: int, in_one_piece: Graph | None = None) -> tuple[int, str]:
    """Return the limit on regions when none is given, and the reason for it.

    If regions must be contiguous, pass the graph: each further component needs a region too.
    """
    regions = round(math.sqrt(n))
    further = 0 if in_one_piece is None else int(components(in_one_piece).max())
    more = ", and one for each further component" if further else ""
    return (
        regions + further,
        f"At most {regions + further:,} regions: the square root of the {n:,} nodes{more}.",
    )
