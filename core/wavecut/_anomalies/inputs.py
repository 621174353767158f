"""What `fill`, `suspects` and `events` take, and what they find."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy import sparse

from wavecut._adapt import Adapted, adapt
from wavecut._foreign_types import GraphLike, ValuesLike
from wavecut._inputs import as_floats, check_adjacency, check_values
from wavecut._kernel import Flags, Floats, Ints

FEWEST_USUAL_STEPS = 48

Kind = Literal["high", "low", "suspect"]


@dataclass(frozen=True, eq=False)
class Finding:
    """Some cells of a series on a graph, where a cell is one node at one step.

    Attributes:
        kind: `"high"` or `"low"` for an event, and `"suspect"` for one node at odds with others.
        score: How strong it is. Compare scores of events, or of suspects, but not both.
        nodes: `(cells,)` each cell's node.
        steps: `(cells,)` each cell's step.
        fault: What a suspect seems to be: `"stuck"`, `"silent"`, `"out of range"`, `"shifted"`,
            `"drifting"` or `"wild"`.
        measured: The value in its worst cell, or NaN if the node is silent.
        expected: What was expected there: by a suspect's neighbours, or as an event's usual value.
    """

    kind: Kind
    score: float
    nodes: Ints = field(repr=False)
    steps: Ints = field(repr=False)
    fault: str | None = None
    measured: float = math.nan
    expected: float = math.nan


class Observed(NamedTuple):
    """Series to search, in an order that depends only on what they hold."""

    links: sparse.csr_array
    values: Floats
    reference: Floats
    """What the nodes' ordinary behaviour is learnt from. It may be `values` itself."""
    is_trusted: bool
    """The reference is known to be ordinary."""
    rows: Ints
    """The caller's row of each node. Nodes with no value at all are left out."""

    @classmethod
    def of(
        cls, links: sparse.csr_array, values: Floats, reference: Floats | None, is_trusted: bool
    ) -> Self:
        arrays = [values] if reference is None else [values, reference]
        has_values = np.any([~np.isnan(array).all(axis=1) for array in arrays], axis=0)
        own = sum(_checksums(array) for array in arrays) * has_values
        # Nodes with the same series, such as idle pumps, are told apart by their neighbours.
        rows = np.lexsort((links.astype(bool) @ own, own))
        rows = rows[has_values[rows]]
        links = sparse.csr_array(links[rows][:, rows])
        links.sort_indices()
        values = values[rows]
        return cls(
            links, values, values if reference is None else reference[rows], is_trusted, rows
        )

    @property
    def are_unknown(self) -> Flags:
        """Which nodes have too few values in the reference to learn from, as new ones do."""
        counts = np.count_nonzero(~np.isnan(self.reference), axis=1)
        return np.asarray(counts < min(FEWEST_USUAL_STEPS, np.median(counts) / 2))

    def for_caller(self, findings: Sequence[Finding]) -> list[Finding]:
        """The strongest first, with the caller's rows."""
        if not findings:
            return []
        # A sum of level and cycle, or a regression, can overshoot anything that was ever measured.
        least, most = self._measured_range()
        renumbered = []
        for finding in sorted(findings, key=lambda finding: -finding.score):
            nodes = self.rows[finding.nodes]
            order = np.lexsort((finding.steps, nodes))
            expected = float(np.clip(finding.expected, least, most))
            steps = finding.steps[order]
            renumbered.append(replace(finding, nodes=nodes[order], steps=steps, expected=expected))
        return renumbered

    def _measured_range(self) -> tuple[float, float]:
        arrays = [self.values] if self.reference is self.values else [self.values, self.reference]
        lows = [np.fmin.reduce(array, axis=None) for array in arrays]
        highs = [np.fmax.reduce(array, axis=None) for array in arrays]
        return float(np.nanmin(lows)), float(np.nanmax(highs))


def observe(adjacency: GraphLike, values: ValuesLike, usual: ValuesLike | None) -> Observed:
    adapted = adapt(adjacency, values)
    links, values = _checked(adapted)
    if usual is not None:
        usual = as_floats(adapted.per_node(usual, "usual"), "usual")
        if usual.ndim != 2 or len(usual) != len(values) or usual.shape[1] < FEWEST_USUAL_STEPS:
            raise ValueError(
                f"usual must have a series of at least {FEWEST_USUAL_STEPS} steps for each node, "
                f"({len(values)}, steps), not {usual.shape}"
            )
        check_values(usual, len(values))
    return Observed.of(links, values, usual, is_trusted=usual is not None)


def check_series(adjacency: GraphLike, values: ValuesLike) -> tuple[sparse.csr_array, Floats]:
    """A symmetric matrix of the links' strengths, and `(n, steps)` values."""
    return _checked(adapt(adjacency, values))


def _checked(adapted: Adapted) -> tuple[sparse.csr_array, Floats]:
    graph = check_adjacency(adapted.adjacency)
    n = graph.n_nodes
    values = check_values(adapted.values, graph.n_nodes)
    if values.ndim != 2:
        raise ValueError(
            f"values must have a series for each node, ({n}, steps), not {values.shape}"
        )
    weights = graph.weight.astype(np.float64)
    return sparse.csr_array((weights, graph.neighbour, graph.start), shape=(n, n)), values


def _checksums(series: Floats) -> Ints:
    # Gaps must have equal bits.
    rows = (np.where(np.isnan(row), np.inf, row) for row in series)
    return np.array([zlib.crc32(row.data) for row in rows], np.int64)
