"""NetworkX graphs and pandas tables as a sparse matrix and an array. Neither is imported."""

import sys
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wavecut._foreign_types import GraphLike, NetworkXGraph, SparseMatrix, Table, ValuesLike
from wavecut._frames import join_frames
from wavecut._kernel import Floats, Ints

_Arrays = tuple[SparseMatrix, ArrayLike]


def as_arrays(graph: GraphLike, values: ValuesLike, **names: str | None) -> _Arrays:
    """Return an adjacency matrix and values, in the order of the caller's nodes.

    `names` may give the `key`, `source` and `target` columns of data frames.
    """
    if _is_a(graph, "pandas", "Series") and graph.index.nlevels > 1:
        graph = graph.to_frame("weight")
    if _is_a(graph, "pandas", "DataFrame"):
        return _from_frames(graph, values, names)
    if any(name is not None for name in names.values()):
        raise TypeError("key, source and target name columns: give the edges as a DataFrame")
    if _is_a(graph, "networkx", "Graph"):
        return _from_networkx(graph, values)
    if _is_table(values):
        return graph, _numbers(values)
    return graph, values


def _is_a(value: object, module: str, name: str) -> bool:
    # Whoever holds such a value has imported its module.
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _is_table(value: object) -> bool:
    return _is_a(value, "pandas", "Series") or _is_a(value, "pandas", "DataFrame")


def _from_networkx(graph: NetworkXGraph, values: ValuesLike) -> _Arrays:
    row = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1))
    ends = np.array([(row[u], row[v]) for u, v, _ in edges], dtype=np.int64).reshape(-1, 2)
    adjacency = _matrix(np.array([weight for *_, weight in edges]), ends.T, len(row))
    if _is_table(values):
        return adjacency, _numbers(_aligned(values, list(graph)))
    if isinstance(values, Mapping):
        return adjacency, _stack([values.get(node) for node in graph], "in values")
    names = [values] if isinstance(values, str) else values
    if not (isinstance(names, list | tuple) and names and all(type(n) is str for n in names)):
        return adjacency, values
    columns = [
        _stack([cell for _, cell in graph.nodes(data=name)], f"under the attribute {name!r}")
        for name in names
    ]
    return adjacency, columns[0] if isinstance(values, str) else np.column_stack(columns)


def _aligned(table: Table, nodes: list[Hashable]) -> Table:
    """Return the table's rows in the order of the nodes, with NaN for a node that it lacks."""
    keys = sys.modules["pandas"].Index(nodes, tupleize_cols=False)
    if not keys.isin(table.index).any():
        raise ValueError("the values' index holds no node of the graph: use set_index")
    return table.set_axis(table.index.to_flat_index()).reindex(keys)


def _stack(cells: list[ValuesLike], where: str) -> NDArray[Any]:
    """One row for each number or list, and NaN for each None."""
    example = next((cell for cell in cells if cell is not None), None)
    if example is None:
        raise ValueError(f"no node has a value {where}: check the name and the nodes' keys")
    gap = np.full(np.shape(example), np.nan)
    try:
        return np.array([gap if cell is None else cell for cell in cells])
    except ValueError:
        raise ValueError(f"the values {where} differ in length: make them alike") from None


def _from_frames(edges: Table, nodes: Table, names: dict[str, str | None]) -> _Arrays:
    if not _is_table(nodes):
        raise TypeError(
            "with a DataFrame of edges, give two columns of keys, and the values as a Series or "
            "a DataFrame indexed by those keys"
        )
    ends, nodes = join_frames(edges, nodes.to_frame() if nodes.ndim == 1 else nodes, **names)
    weights = _numbers(edges["weight"]) if "weight" in edges else np.ones(len(edges))
    values = _numbers(nodes)
    if values.shape[1:] == (1,):  # A table with one column gives one number for each node.
        values = values[:, 0]
    return _matrix(weights, ends, len(nodes)), values


def _numbers(table: Table) -> Floats:
    columns = table.to_frame() if table.ndim == 1 else table
    for name, dtype in columns.dtypes.items():
        if dtype.kind not in "biuf":
            raise TypeError(f"the column {name!r} must hold numbers: convert it or leave it out")
    return np.asarray(table.to_numpy(dtype=np.float64, na_value=np.nan))


def _matrix(weights: NDArray[Any], ends: Ints, n: int) -> SparseMatrix:
    if weights.dtype.kind not in "biuf":
        raise TypeError("each edge's weight must be a number: convert them, or remove them")
    return sparse.coo_array((weights, tuple(ends)), shape=(n, n))
