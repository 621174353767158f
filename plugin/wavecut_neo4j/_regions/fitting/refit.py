"""Updating the stored regions to a pulled graph."""

import numpy as np

import wavecut
from wavecut._update import heirs, overlaps, rearranged, refit
from wavecut_neo4j._graph.graph import WholeGraph
from wavecut_neo4j._regions.fitting.fit import engine_errors, plan_of
from wavecut_neo4j._regions.fitting.plan import Plan
from wavecut_neo4j._values.arrays import Floats, Ids

# Each cut edge names its split, so ranking the splits anew rewrites nearly all of them.
_MOST_CUTS_TO_RANK_ANEW = 5_000


def refit_graph(graph: WholeGraph, leaves: Ids, parent: Ids) -> Plan:
    """`leaves` has each node's stored leaf, or -1, in the stored tree that `parent` describes."""
    tree = refit_subgraph(graph, leaves)
    if len(tree.cut_edges) > _MOST_CUTS_TO_RANK_ANEW and len(tree.regions) == len(parent):
        tree = _in_stored_places(tree, leaves, parent, _weights(graph))
    return plan_of(tree, dict.fromkeys(graph.definition.properties))


def refit_subgraph(graph: WholeGraph, before: Ids) -> wavecut.Tree:
    """Fit within the definition's limits, from these regions."""
    part = graph.subgraph
    definition = graph.definition
    order = part.key_order
    values = part.nodes.signal.values
    with engine_errors(lambda places: part.names(order.rows[places].tolist())):
        tree = refit(
            order.sorted_edges(part.adjacency),
            values[order.rows],
            before[order.rows],
            definition.regions,
            definition.cut_edges,
            column_weights=_weights(graph),
            min_size=definition.min_size,
            sizes=None if part.sizes is None else part.sizes[order.rows],
            contiguous=definition.contiguous,
        )
    return order.unsorted_tree(tree, values)


def _weights(graph: WholeGraph) -> Floats:
    return graph.spread.column_weights(graph.layout.columns)


def _in_stored_places(
    tree: wavecut.Tree, leaves: Ids, parent: Ids, weights: Floats
) -> wavecut.Tree:
    """Each leaf takes the place of the one that it continues, or else of a vanished one."""
    places = heirs(overlaps(leaves, tree.labels), tree.n_regions)
    places[places < 0] = np.setdiff1d(np.arange(len(parent)), np.union1d(parent, places))
    return rearranged(tree, parent, places, weights)
