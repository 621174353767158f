"""Fitting a tree: to the nodes of a graph in one part, or to the pieces of a graph in several."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import wavecut
from wavecut._pieces import (
    Links,
    Pieces,
    bundle,
    component_sizes,
    contract,
    find_pieces,
    fit_pieces,
    join,
)
from wavecut_neo4j._signal import Floats, fit_signal
from wavecut_neo4j._sync.pull import Subgraph
from wavecut_neo4j._sync.pull.extent import Ids
from wavecut_neo4j._sync.pull.graph import Graph
from wavecut_neo4j._sync.workers import Site

# Pieces are small enough for borders to run where they should, and many beside the regions.
NODES_PER_PIECE, _PIECES_PER_REGION = 16, 8
# So few pieces cost the coordinator nothing, so a small graph is hardly contracted.
_FEWEST_PIECES = 20_000
# A graph of many components is contracted again if it needs this many times the pieces, up to a
# number that the coordinator holds in about 200 MB.
_WORTH_REPEATING, _AFFORDABLE_PIECES = 1.25, 250_000


class Share(NamedTuple):
    """What one part needs to know of a tree, beyond its regions."""

    leaves: Ids
    """The leaf of each of its pieces, or of each node if it was not contracted."""
    seam_cuts: Ids
    """Two node ids and a split, for each cut edge that it writes to another part."""

    def of_nodes(self, part: Subgraph) -> Ids:
        """The leaf of each node."""
        return self.leaves if part.pieces is None else self.leaves[part.pieces]


@dataclass(frozen=True)
class Plan:
    """A fitted tree. In a graph of several parts, the tree's nodes are pieces."""

    tree: wavecut.Tree
    borders: Ids
    """Two neighbouring leaves, the lower id first, and the edges between them."""
    shares: Sequence[Share]


def fitter(graph: Graph) -> Callable[[int | None], Plan]:
    """Prepare whatever all fits of this graph share. Returns a fit at a number of regions."""
    if len(graph.sizes) == 1:
        return lambda regions: graph.each("Fitting", _fit_nodes, [(regions,)])[0]

    definition, seams = graph.definition, graph.seams
    weights = graph.spread.column_weights(graph.layout.columns)
    per_component = _PIECES_PER_REGION * (definition.regions or 0)
    wanted = max(sum(graph.sizes) / NODES_PER_PIECE, per_component, _FEWEST_PIECES)
    pieces, firsts, seam_pairs = _gather_pieces(graph, wanted, weights)
    # A region may have a part in every component, and only now are the components known.
    finer = min(np.minimum(component_sizes(pieces), per_component).sum(), _AFFORDABLE_PIECES)
    if finer > _WORTH_REPEATING * len(pieces.summary.size):
        pieces, firsts, seam_pairs = _gather_pieces(graph, finer, weights)

    def fit_at(regions: int | None) -> Plan:
        tree = fit_pieces(pieces, regions, definition.cut_edges, weights, definition.seed)
        leaves = tree.leaves[tree.labels]
        is_cut, splits = cut_splits(tree.regions, leaves, seam_pairs)
        ends = seams.links.pairs[is_cut]
        cuts, writers = np.column_stack([seams.ids[ends], splits]), seams.parts[ends[:, 0]]
        shares = [
            Share(own, cuts[writers == part])
            for part, own in enumerate(np.split(leaves, firsts[1:-1]))
        ]
        return Plan(tree, borders(leaves[pieces.links.pairs], pieces.links.edges), shares)

    return fit_at


def _gather_pieces(graph: Graph, wanted: float, weights: Floats) -> tuple[Pieces, Ids, Ids]:
    """Contract all parts. Also returns each part's first piece, and the pieces at each seam."""
    seams, nodes = graph.seams, sum(graph.sizes)
    graph.update(
        "Contracting partitions",
        _find_pieces,
        [(math.ceil(wanted * size / nodes), weights) for size in graph.sizes],
    )
    parts = graph.each(
        "Gathering pieces", _contract, [(weights, seams.rows[own]) for own in graph.on_seams]
    )
    firsts = np.cumsum([0, *(len(pieces.summary.size) for pieces, _ in parts)])
    piece_of = np.zeros(len(seams.ids), dtype=np.int64)
    for own, first, (_, their_pieces) in zip(graph.on_seams, firsts, parts, strict=False):
        piece_of[own] = first + their_pieces
    seam_pairs = piece_of[seams.links.pairs]
    pieces = join([pieces for pieces, _ in parts], seams.links._replace(pairs=seam_pairs))
    return pieces, firsts, seam_pairs


def borders(sides: Ids, edges: Ids | None = None) -> Ids:
    """Count the edges between each pair of different leaves, from the `(m, 2)` leaves at ends."""
    edges = np.ones(len(sides), dtype=np.int64) if edges is None else edges
    apart = sides[:, 0] != sides[:, 1]
    bundled = bundle(Links(sides[apart], np.zeros(apart.sum()), edges[apart]))
    return np.column_stack([bundled.pairs, bundled.edges])


def cut_splits(regions: wavecut.Regions, leaves: Ids, pairs: Ids) -> tuple[Ids, Ids]:
    """Which of the pairs lie in different leaves, and the split that parted each of those."""
    cut = np.flatnonzero(leaves[pairs[:, 0]] != leaves[pairs[:, 1]])
    return cut, wavecut.Tree(regions, leaves, pairs[cut], np.empty(0, dtype=bool)).cut_splits


def fit_subgraph(part: Subgraph, regions: int | None) -> wavecut.Tree:
    """Fit its nodes as its definition says, but with so many regions."""
    definition = part.definition
    return fit_signal(
        part.adjacency,
        part.nodes.signal,
        regions=regions,
        cut_edges=definition.cut_edges,
        method=definition.method,
        terms=definition.terms,
        seed=definition.seed,
    )


def _fit_nodes(site: Site, part: Subgraph, regions: int | None) -> Plan:
    tree = fit_subgraph(part, regions)
    leaves = tree.leaves[tree.labels]
    return Plan(tree, borders(leaves[tree.cut_edges]), [Share(leaves, np.empty((0, 3), np.int64))])


def _find_pieces(site: Site, part: Subgraph, count: int, weights: Floats) -> Subgraph:
    values = part.nodes.signal.values
    return replace(part, pieces=find_pieces(part.adjacency, values, count, weights))


def _contract(site: Site, part: Subgraph, weights: Floats, rows: Ids) -> tuple[Pieces, Ids]:
    assert part.pieces is not None
    pieces = contract(part.adjacency, part.nodes.signal.values, part.pieces, weights)
    return pieces, part.pieces[rows].astype(np.int64)
