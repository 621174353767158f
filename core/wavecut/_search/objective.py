"""What a search minimises when the caller has put no limit on the cut."""

import numpy as np

from wavecut._bisect import principal_share
from wavecut._search.problem import Problem

# A graph has hubs if some node has this many neighbours, and the standard deviation of the
# degrees is above this share of their mean.
_HUB_DEGREE = 20
_HUB_SPREAD = 0.7


def with_objective(problem: Problem) -> Problem:
    """Switch the penalty on long borders off for a graph with hubs, and scale it for any other.

    Among hubs no region is compact, so the penalty would only keep real regions from being found.
    A limit that allows every edge to be cut switches it off.
    """
    if problem.limits.cut_edges is not None:
        return problem
    if has_hubs(problem):
        limits = problem.limits._replace(cut_edges=problem.level.graph.n_edges)
        return problem._replace(limits=limits)
    return problem._replace(coherence=principal_share(problem.level.moments))


def has_hubs(problem: Problem) -> bool:
    """Tell whether regions must stay connected in a graph whose degrees are very uneven."""
    # Pieces of a plain graph may have any degrees, so only the user's own nodes count.
    if problem.inner_error or not problem.limits.connected:
        return False
    degrees = np.diff(problem.level.graph.start)
    degrees = degrees[degrees > 0]
    if degrees.max(initial=0) < _HUB_DEGREE:
        return False
    return bool(degrees.std() > _HUB_SPREAD * degrees.mean())
