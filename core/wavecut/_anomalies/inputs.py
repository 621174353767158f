"""What `fill`, `suspects` and `events` take, and what they find."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import sparse

from wavecut._adapt import as_arrays
from wavecut._foreign_types import GraphLike, ValuesLike
from wavecut._inputs import check_adjacency, check_values
from wavecut._kernel import Floats, Ints


@dataclass(frozen=True, eq=False)
class Finding:
    """Some cells of a series on a graph, where a cell is one node at one step.

    Attributes:
        kind: `"high"` or `"low"` for an event, and `"suspect"` for one node at odds with others.
        score: How strong it is. Compare scores of events, or of suspects, but not both.
        nodes: `(cells,)` each cell's node.
        steps: `(cells,)` each cell's step.
        fault: What a suspect seems to be: `"stuck"`, `"shifted"`, `"drifting"` or `"wild"`.
    """

    kind: Literal["high", "low", "suspect"]
    score: float
    nodes: Ints = field(repr=False)
    steps: Ints = field(repr=False)
    fault: str | None = None


def check_series(adjacency: GraphLike, values: ValuesLike) -> tuple[sparse.csr_array, Floats]:
    """A symmetric matrix of the links' strengths, and `(n, steps)` values."""
    adjacency, values = as_arrays(adjacency, values)
    graph = check_adjacency(adjacency)
    n = graph.n_nodes
    values = check_values(values, graph.n_nodes)
    if values.ndim != 2:
        raise ValueError(
            f"values must have a series for each node, ({n}, steps), not {values.shape}"
        )
    weights = graph.weight.astype(np.float64)
    return sparse.csr_array((weights, graph.neighbour, graph.start), shape=(n, n)), values
