"""The table of edges in the place of the table of nodes, for values that are on the edges."""

from dataclasses import replace

import numpy as np

from wavecut_neo4j._files.graph import GraphTables
from wavecut_neo4j._messages.errors import InputError

NEEDS_EDGES = "--values-on edges needs a file of nodes, and then a file of edges."


def edges_as_nodes(graph: GraphTables) -> GraphTables:
    """Its `nodes` have a row for each edge. Their keys, such as `a -> b`, are for messages only."""
    if not len(graph.sources):
        raise InputError(NEEDS_EDGES)
    table = graph.edge_properties.copy()
    lists = {}
    for name in graph.edge_properties.columns:
        first = next(iter(table[name].dropna()), None)
        if isinstance(first, list):
            gap = [np.nan] * len(first)
            lists[name] = np.array([cell or gap for cell in table.pop(name)], np.float64)
    key = "ends"
    while key in graph.edge_properties or key in graph.edge_faults:
        key += "_"
    keys = graph.nodes[graph.key]
    table[key] = keys.array[graph.sources] + " -> " + keys.array[graph.targets]
    return replace(
        graph,
        key=key,
        nodes=table,
        lists=lists,
        inferred_lists=list(lists),
        node_faults=graph.edge_faults,
        noun="edge",
    )
