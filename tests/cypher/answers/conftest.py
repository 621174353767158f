"""One graph with several models on the same nodes, beside what the engine makes of it."""

from types import SimpleNamespace

import numpy as np
import pytest

import wavecut
from tests.graphs import Graph, adjacency, grid_edges, quadrants

SIDE = 8


def _properties():
    number = quadrants(SIDE)
    holed = quadrants(SIDE, seed=1) - 5
    holed[[0, 13, 40]] = np.nan
    series = quadrants(SIDE, length=5, seed=2)
    series[[3, 3, 20], [0, 4, 1]] = np.nan
    series[:, 2] = np.nan
    series[np.arange(SIDE * SIDE) < 32, 3] = np.nan
    series[9] = np.nan
    return {"number": number, "holed": holed, "series": series}


MODELS = {
    "plain": ("number", {"regions": 7}),
    "one region": ("number", {"regions": 1}),
    "missing": ("holed", {"regions": 6}),
    "list": ("series", {"regions": 5}),
    "bounded number": ("holed", {"regions": 2, "max_error": 0.25}),
    "bounded list": ("series", {"regions": 3, "max_error": 0.25}),
}


@pytest.fixture(scope="package")
def modelled(any_server):
    with Graph(any_server) as graph:
        properties = _properties()
        stored = {name: values.tolist() for name, values in properties.items()}
        stored["holed"][0] = stored["series"][9] = None
        graph.clear().create(grid_edges(SIDE), **stored)
        for name, (source, options) in MODELS.items():
            graph.sync(name, properties=source, **options)
        yield graph


@pytest.fixture(params=MODELS)
def case(modelled, request):
    """A model, the true values as `(n, d)`, and the engine's tree for them."""
    source, options = MODELS[request.param]
    values = _properties()[source]
    # A sync fits the nodes in the order of their keys, which is that of these rows.
    tree = wavecut.fit(adjacency(grid_edges(SIDE), len(values)), values, regions=options["regions"])

    def means(regions=None):
        return tree.reconstruct(regions).reshape(len(values), -1)

    def approximations():
        """The leaves' means, moved in steps of twice the bound, within the leaves' ranges."""
        if "max_error" not in options:
            return means()
        step = 2 * options["max_error"]
        leaves = tree.leaves[tree.labels]
        moved = means() + step * np.round((values.reshape(len(values), -1) - means()) / step)
        return np.clip(moved, tree.regions.minimum[leaves], tree.regions.maximum[leaves])

    def helper(name, /, **parameters):
        return modelled.helper(name, model=request.param, property=source, **parameters)

    return SimpleNamespace(
        graph=modelled,
        name=request.param,
        source=source,
        helper=helper,
        tree=tree,
        bound=options.get("max_error"),
        leaf_of=tree.leaves[tree.labels],
        true=values.reshape(len(values), -1),
        indexes=list(range(values.shape[1])) if values.ndim == 2 else [None],
        means=means,
        approximations=approximations(),
    )
