"""A graph whose parts stay with the workers that pulled them. This process has only totals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wavecut._pieces import Links, bundle
from wavecut_neo4j._graph.edges import Outward
from wavecut_neo4j._graph.graph import Boundary, Graph, Result, Worker
from wavecut_neo4j._graph.partitioned.workers import Step, Workers
from wavecut_neo4j._graph.subgraph import Subgraph, pull_subgraph
from wavecut_neo4j._graph.survey import Survey
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.arrays import Ids
from wavecut_neo4j._values.signal import Signal, Spread


@dataclass(frozen=True)
class _PartSummary:
    nodes: int
    edges: int
    checksums: tuple[int, int, int]
    layout: Signal
    spread: Spread
    outward: Outward


class PartitionedGraph(Graph):
    """One part for each partition."""

    def __init__(self, surveys: Sequence[Survey], workers: Workers):
        self.definition = surveys[0].definition
        self._workers = workers
        workers.keep("Reading partitions", [partial(_pull, survey) for survey in surveys])
        summaries = workers.run("Summing up partitions", [_summarise] * len(surveys))
        self._checksums = [summary.checksums for summary in summaries]
        self.sizes = [summary.nodes for summary in summaries]
        self.layout = summaries[0].layout
        self.spread = Spread.of_all([summary.spread for summary in summaries])
        self.boundary, names = self._find_boundary([summary.outward for summary in summaries])
        pairs, weight, _ = self.boundary.links
        self.edges = sum(summary.edges for summary in summaries) + len(pairs)
        values, edges, _ = zip(*self._checksums, strict=True)
        boundary_edges = digests.total(
            digests.edge_hashes(names[pairs[:, 0]], names[pairs[:, 1]], weight)
        )
        self.values_checksum = digests.add(values)
        self.edges_checksum = digests.add([*edges, boundary_edges])

    def map(
        self, description: str, step: Callable[..., Result], *arguments: Sequence[Any]
    ) -> list[Result]:
        return self._workers.run(description, self._steps(step, arguments))

    def update(
        self, description: str, step: Callable[..., Subgraph], *arguments: Sequence[Any]
    ) -> None:
        """Like `map`, but each result replaces its part, and stays with the worker."""
        self._workers.keep(description, self._steps(step, arguments))

    def close(self) -> None:
        self._workers.close()

    def _steps(
        self, step: Callable[..., Result], arguments: Sequence[Sequence[Any]]
    ) -> list[Step[Result]]:
        rows = zip(self._checksums, *arguments, strict=True)
        return [
            partial(_on_same_part, checksums, step, part_arguments)
            for checksums, *part_arguments in rows
        ]

    def _find_boundary(self, outwards: Sequence[Outward]) -> tuple[Boundary, digests.Hashes]:
        """Find the edges between parts. An edge whose end is in no part leaves the selection."""
        ends = np.concatenate([outward.ends for outward in outwards])
        weight = np.concatenate([outward.weights for outward in outwards])
        ids, pairs = np.unique(ends, return_inverse=True)
        parts, rows = np.full((2, len(ids)), -1)
        names = np.zeros(len(ids), dtype=np.uint64)
        if len(ids):
            located = self.map("Finding borders", _locate, [ids] * len(outwards))
            for part, (places, part_rows, part_names) in enumerate(located):
                parts[places] = part
                rows[places] = part_rows
                names[places] = part_names
        sides = parts[pairs.reshape(-1, 2)]
        across = (sides.min(axis=1) >= 0) & (sides[:, 0] != sides[:, 1]) & (weight > 0)
        links = bundle(
            Links(pairs.reshape(-1, 2)[across], weight[across], np.ones(across.sum(), int))
        )
        # Parallel relationships are one edge.
        return Boundary(ids, parts, rows, links._replace(edges=np.ones_like(links.edges))), names


def _pull(survey: Survey, worker: Worker, _: None) -> Subgraph:
    return pull_subgraph(worker.database, survey, worker.progress)


def _summarise(worker: Worker, part: Subgraph) -> _PartSummary:
    signal = part.nodes.signal
    layout = signal.without_rows()
    spread = Spread.of(signal.values[part.key_order.rows])
    return _PartSummary(
        len(signal.values), part.adjacency.nnz, part.checksums, layout, spread, part.outward
    )


def _locate(worker: Worker, part: Subgraph, ids: Ids) -> tuple[Ids, Ids, digests.Hashes]:
    rows = np.searchsorted(part.nodes.ids, ids).clip(max=len(part.nodes.ids) - 1)
    places = np.flatnonzero(part.nodes.ids[rows] == ids)
    return places, rows[places], part.nodes.names[rows[places]]


def _on_same_part(
    checksums: tuple[int, int, int],
    step: Callable[..., Result],
    arguments: Sequence[Any],
    worker: Worker,
    part: Subgraph,
) -> Result:
    if part.checksums != checksums:
        raise WavecutError(
            "A partition was read again after its worker was lost, and has changed meanwhile. "
            "The live model is as it was; run the sync again."
        )
    return step(worker, part, *arguments)
