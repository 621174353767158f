"""Generated signals on graphs. The same arguments give the same data."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

from benchmarks.datasets import Dataset, simple_edges


def planted_points(n: int, seed: int = 0) -> NDArray[np.float64]:
    """Return the positions in the unit square of the nodes of `planted(n, seed=seed)`."""
    return np.random.default_rng([seed, 0]).random((n, 2))


def planted(
    n: int, cells: int = 200, noise: float = 0.5, seed: int = 0, length: int | None = None
) -> Dataset:
    """Return Voronoi cells of standard normal levels, plus noise, on a Delaunay graph."""
    points = planted_points(n, seed)
    rng = np.random.default_rng([seed, 1])
    cell = KDTree(rng.random((cells, 2))).query(points)[1]
    columns = () if length is None else (length,)
    values = rng.normal(size=(cells, *columns))[cell] + noise * rng.normal(size=(n, *columns))
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return Dataset(f"planted {n:,}", simple_edges(sides), values)


def power_law(n: int, values: str, seed: int = 0, links: int = 3) -> Dataset:
    """Return a graph with hubs: expected degrees follow a power law of exponent 2.4.

    Each node makes `links` edges.
    `values` is `"normal"` or `"lognormal"`, both unrelated to the graph, or `"smooth"`: normal
    values averaged twice with those of their neighbours.
    """
    rng = np.random.default_rng(seed)
    weights = np.arange(1, n + 1) ** (-1 / 1.4)
    ends = rng.choice(n, links * n, p=weights / weights.sum())
    pairs = np.column_stack([np.tile(np.arange(n), links), ends])
    edges = simple_edges(rng.permutation(n)[pairs])
    name = f"power law {n:,}, {values}"
    if links > 3:
        name = f"dense {name}"
    dataset = Dataset(name, edges, rng.normal(size=n))
    if values == "lognormal":
        return dataset._replace(values=np.exp(1.5 * dataset.values))
    if values == "smooth":
        both = dataset.adjacency() + dataset.adjacency().T
        for _ in range(2):
            averaged = (dataset.values + both @ dataset.values) / (1 + both.sum(axis=1))
            dataset = dataset._replace(values=averaged)
    elif values != "normal":
        raise ValueError(f"values must be 'normal', 'lognormal' or 'smooth', not {values!r}")
    return dataset


def planted_series(n: int, steps: int, cells: int = 100, seed: int = 0) -> Dataset:
    """Return series on a Delaunay graph: each follows its cell's random walk, with noise.

    A node has a level and a gain of its own.
    """
    points = planted_points(n, seed)
    rng = np.random.default_rng([seed, 2])
    cell = KDTree(rng.random((cells, 2))).query(points)[1]
    values = rng.normal(size=(cells, steps)).cumsum(axis=1)[cell]
    for row in values:
        row[:] = rng.normal(0, 20) + rng.uniform(0.5, 1.5) * row + rng.normal(size=steps)
    return planted(n, seed=seed)._replace(name=f"planted series {n:,}", values=values)
