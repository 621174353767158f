"""The terms that all steps of the search share."""

from typing import NamedTuple

from wavecut._graph import Graph, contract
from wavecut._kernel import Ids
from wavecut._moments import Moments, pool


class Limits(NamedTuple):
    """What a partition must satisfy. None is no limit."""

    regions: int | None
    cut_edges: int | None
    connected: bool


class Prices(NamedTuple):
    """Limits relaxed into an objective: `error + edge * (cut weight + overhead * regions)`."""

    edge: float
    overhead: float  # what a region costs, counted in cut edges


class Level(NamedTuple):
    """A graph whose nodes are connected sets of the user's nodes, with their moments."""

    graph: Graph
    moments: Moments

    @property
    def n_nodes(self) -> int:
        return self.graph.n_nodes

    def contract(self, labels: Ids) -> "Level":
        """Return the level with one node per label."""
        k = count_labels(labels)
        return Level(contract(self.graph, labels, k), pool(self.moments, labels, k))


def count_labels(labels: Ids) -> int:
    return int(labels.max()) + 1
