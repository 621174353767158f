"""The pulled graph as the coordinator sees it: totals, and the edges between its parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wavecut._pieces import Links, bundle
from wavecut_neo4j._errors import InputError, WavecutError
from wavecut_neo4j._signal import Signal, Spread
from wavecut_neo4j._store import digests
from wavecut_neo4j._sync.pull.edges import Outward
from wavecut_neo4j._sync.pull.extent import Ids
from wavecut_neo4j._sync.pull.subgraph import Subgraph, pull
from wavecut_neo4j._sync.pull.survey import Survey
from wavecut_neo4j._sync.workers import Site, Workers
from wavecut_neo4j._sync.workers.local import Result


class Seams(NamedTuple):
    """The nodes at the borders of parts, and the edges between different parts."""

    ids: Ids
    parts: Ids
    rows: Ids
    """Each border node's row in its part."""
    links: Links
    """Pairs of positions in `ids`."""


@dataclass(frozen=True)
class _Outline:
    nodes: int
    edges: int
    checksums: tuple[int, int, int]
    layout: Signal
    spread: Spread
    outward: Outward


class Graph:
    """Pulls each part on its worker. The nodes stay there; `each` runs a step on them."""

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
        self.on_seams = [np.flatnonzero(self.seams.parts == p) for p in range(len(surveys))]
        pairs, weight, _ = self.seams.links
        self.edges = sum(outline.edges for outline in outlines) + len(pairs)
        values, edges, _ = zip(*self._checksums, strict=True)
        seams = digests.total(digests.edge_hashes(names[pairs[:, 0]], names[pairs[:, 1]], weight))
        self.values_checksum = digests.add(values)
        self.edges_checksum = digests.add([*edges, seams])

    def each(
        self,
        description: str,
        step: Callable[..., Result],
        arguments: Sequence[Sequence[Any]] | None = None,
    ) -> list[Result]:
        """Return `step(site, subgraph, *arguments[part])` for each part."""
        return self._workers.run(description, self._steps(step, arguments))

    def update(
        self, description: str, step: Callable[..., Subgraph], arguments: Sequence[Sequence[Any]]
    ) -> None:
        """Replace each part's subgraph by the result of such a step."""
        self._workers.keep(description, self._steps(step, arguments))

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        """The least and the greatest value of each property."""
        spread = self.spread
        for name, columns in self.layout.columns.items():
            if not spread.count[columns].any():
                raise InputError(
                    f"Property {name!r} is NaN on every selected node. Choose another."
                )
        return {
            name: (float(np.nanmin(spread.low[columns])), float(np.nanmax(spread.high[columns])))
            for name, columns in self.layout.columns.items()
        }

    def _steps(
        self, step: Callable[..., Result], arguments: Sequence[Sequence[Any]] | None
    ) -> list[Callable[[Site, Any], Result]]:
        pairs = zip(self._checksums, arguments or [()] * len(self.sizes), strict=True)
        return [partial(_on_same_part, checksums, step, own) for checksums, own in pairs]

    def _stitch(self, outwards: Sequence[Outward]) -> tuple[Seams, digests.Hashes]:
        """Find the part of each outward edge's ends. One that is in none was not selected."""
        ends = np.concatenate([outward.ends for outward in outwards])
        weight = np.concatenate([outward.weights for outward in outwards])
        ids, pairs = np.unique(ends, return_inverse=True)
        parts, rows = np.full((2, len(ids)), -1)
        names = np.zeros(len(ids), dtype=np.uint64)
        if len(ids):
            found = self.each("Finding borders", _locate, [(ids,)] * len(outwards))
            for part, (places, own_rows, own_names) in enumerate(found):
                parts[places], rows[places], names[places] = part, own_rows, own_names
        sides = parts[pairs.reshape(-1, 2)]
        across = (sides.min(axis=1) >= 0) & (sides[:, 0] != sides[:, 1]) & (weight > 0)
        links = bundle(
            Links(pairs.reshape(-1, 2)[across], weight[across], np.ones(across.sum(), int))
        )
        # Parallel relationships are one edge.
        return Seams(ids, parts, rows, links._replace(edges=np.ones_like(links.edges))), names


def _pull(survey: Survey, site: Site, _: None) -> Subgraph:
    return pull(site.database, survey, site.progress)


def _outline(site: Site, part: Subgraph) -> _Outline:
    signal = part.nodes.signal
    layout = replace(signal, values=np.empty((0, signal.values.shape[1])))
    spread = Spread.of(signal.values)
    return _Outline(
        len(signal.values), part.adjacency.nnz, part.checksums, layout, spread, part.outward
    )


def _locate(site: Site, part: Subgraph, ids: Ids) -> tuple[Ids, Ids, digests.Hashes]:
    rows = np.searchsorted(part.nodes.ids, ids).clip(max=len(part.nodes.ids) - 1)
    places = np.flatnonzero(part.nodes.ids[rows] == ids)
    return places, rows[places], part.nodes.names[rows[places]]


def _on_same_part(
    checksums: tuple[int, int, int],
    step: Callable[..., Result],
    arguments: Sequence[Any],
    site: Site,
    part: Subgraph,
) -> Result:
    if part.checksums != checksums:
        raise WavecutError(
            "A partition was read again after its worker was lost, and has changed meanwhile. "
            "The live model is as it was; run the sync again."
        )
    return step(site, part, *arguments)
