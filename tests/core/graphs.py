"""Small graphs, and slow but obvious versions of what the engine computes."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wavecut._inputs import check_signal
from wavecut._moments import standardise
from wavecut._search import Level

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
methods = st.sampled_from(["auto", "swt", "fswt"])


def from_pairs(pairs, n):
    pairs = np.array(pairs, dtype=int).reshape(-1, 2)
    return sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(n, n))


def path(n):
    return from_pairs([(i, i + 1) for i in range(n - 1)], n)


def star(n):
    return from_pairs([(0, i) for i in range(1, n)], n)


def grid(side):
    return sparse.kronsum(path(side), path(side))


@st.composite
def signals(draw, most_nodes=24):
    """Draw `(adjacency, values)`, with components, weights, ties and gaps."""
    n = draw(st.integers(1, most_nodes))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    adjacency = from_pairs(rng.integers(n, size=(draw(st.integers(0, 3 * n)), 2)), n)
    if draw(st.booleans()):
        adjacency.data *= rng.lognormal(size=adjacency.nnz)
    values = rng.normal(size=draw(st.sampled_from([(n,), (n, 1), (n, 3)])))
    if draw(st.booleans()):
        values = values.round()
    values[rng.random(values.shape) < draw(st.sampled_from([0, 0, 0.3]))] = np.nan
    return adjacency, values


def links(adjacency):
    """Return the dense symmetric pattern, without loops."""
    dense = adjacency.toarray()
    return (dense + dense.T > 0) & ~np.eye(len(dense), dtype=bool)


def cut_pairs(adjacency, labels):
    pairs = np.argwhere(np.triu(links(adjacency)))
    return {(u, v) for u, v in pairs.tolist() if labels[u] != labels[v]}


def is_connected_within_components(adjacency, labels):
    pattern = links(adjacency)
    component = connected_components(pattern)[1]
    n_pieces = connected_components(pattern & (labels[:, None] == labels))[0]
    return n_pieces == len(set(zip(component, labels, strict=True)))


def squared_error(values, labels):
    error = 0.0
    for label in set(labels):
        for column in values.reshape(len(values), -1)[labels == label].T:
            present = column[~np.isnan(column)]
            error += present.var() * len(present) if len(present) else 0.0
    return error


def members(tree):
    """Return a boolean `(regions, nodes)` table of who lies where."""
    table = np.zeros((len(tree.regions), len(tree.labels)), dtype=bool)
    for node, region in enumerate(tree.leaves[tree.labels]):
        while region >= 0:
            table[region, node] = True
            region = tree.regions.parent[region]
    return table


def level_of(adjacency, values):
    """Return the level that the search starts from."""
    signal = check_signal(adjacency, values)
    return Level(signal.graph, standardise(signal.columns, signal.column_weights))


def laplacian(graph):
    """Return the dense Laplacian of the engine's `Graph`."""
    shape = (graph.n_nodes, graph.n_nodes)
    dense = sparse.csr_array((graph.weight, graph.neighbour, graph.start), shape).toarray()
    return np.diag(dense.sum(axis=1, dtype=float)) - dense
