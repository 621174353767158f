"""A graph whose parts stay with the workers that pulled them. This process has only totals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wavecut._pieces import Links, bundle
from wavecut_neo4j._graph.edges import Outward
from wavecut_neo4j._graph.graph import Graph, Result, Seams, Worker
from wavecut_neo4j._graph.partitioned.workers import Step, Workers
from wavecut_neo4j._graph.subgraph import Subgraph, pull_subgraph
from wavecut_neo4j._graph.survey import Survey
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.arrays import Ids
from wavecut_neo4j._values.signal import Signal, Spread


@dataclass(frozen=True)
class _Outline:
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
        outlines = workers.run("Summing up partitions", [_outline] * len(surveys))
        self._checksums = [outline.checksums for outline in outlines]
        self.sizes = [outline.nodes for outline in outlines]
        self.layout = outlines[0].layout
        self.spread = Spread.of_all([outline.spread for outline in outlines])
        self.seams, names = self._stitch([outline.outward for outline in outlines])
        pairs, weight, _ = self.seams.links
        self.edges = sum(outline.edges for outline in outlines) + len(pairs)
        values, edges, _ = zip(*self._checksums, strict=True)
        seams = digests.total(digests.edge_hashes(names[pairs[:, 0]], names[pairs[:, 1]], weight))
        self.values_checksum = digests.add(values)
        self.edges_checksum = digests.add([*edges, seams])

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
        return [partial(_on_same_part, checksums, step, own) for checksums, *own in rows]

    def _stitch(self, outwards: Sequence[Outward]) -> tuple[Seams, digests.Hashes]:
        """Find the edges between parts. An edge whose end is in no part leaves the selection."""
        ends = np.concatenate([outward.ends for outward in outwards])
        weight = np.concatenate([outward.weights for outward in outwards])
        ids, pairs = np.unique(ends, return_inverse=True)
        parts, rows = np.full((2, len(ids)), -1)
        names = np.zeros(len(ids), dtype=np.uint64)
        if len(ids):
            found = self.map("Finding borders", _locate, [ids] * len(outwards))
            for part, (places, own_rows, own_names) in enumerate(found):
                parts[places], rows[places], names[places] = part, own_rows, own_names
        sides = parts[pairs.reshape(-1, 2)]
        across = (sides.min(axis=1) >= 0) & (sides[:, 0] != sides[:, 1]) & (weight > 0)
        links = bundle(
            Links(pairs.reshape(-1, 2)[across], weight[across], np.ones(across.sum(), int))
        )
        # Parallel relationships are one edge.
        return Seams(ids, parts, rows, links._replace(edges=np.ones_like(links.edges))), names


def _pull(survey: Survey, worker: Worker, _: None) -> Subgraph:
    return pull_subgraph(worker.database, survey, worker.progress)


def _outline(worker: Worker, part: Subgraph) -> _Outline:
    signal = part.nodes.signal
    layout, spread = signal.without_rows(), Spread.of(signal.values[part.key_order.rows])
    return _Outline(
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
