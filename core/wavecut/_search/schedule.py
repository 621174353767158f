"""The order in which the steps of the search run."""

import numpy as np

from wavecut._graph import Graph
from wavecut._kernel import Ids
from wavecut._moments import Moments
from wavecut._search.merge import merge_equals, merge_to_limits
from wavecut._search.problem import Level, Limits


def find_regions(graph: Graph, moments: Moments, limits: Limits, rng: np.random.Generator) -> Ids:
    """Return the region of each node."""
    level = Level(graph, moments)
    zones = merge_equals(level, limits)
    return merge_to_limits(level.contract(zones), limits, 3.0).labels[zones]
