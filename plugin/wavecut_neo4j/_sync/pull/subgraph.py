"""A selection's nodes and edges, in memory."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store import digests
from wavecut_neo4j._sync.pull.edges import pull_edges
from wavecut_neo4j._sync.pull.nodes import Nodes, pull_nodes
from wavecut_neo4j._sync.pull.selection import blaming_where
from wavecut_neo4j._sync.pull.survey import Survey


@dataclass(frozen=True)
class Subgraph:
    """All that a fit needs, and what it takes to find each node again."""

    definition: Definition
    nodes: Nodes
    adjacency: sparse.csr_array

    def values_checksum(self) -> int:
        """It changes whenever a node or a value does."""
        nodes = self.nodes
        hashes = digests.row_hashes(nodes.names, nodes.signal.values)
        return digests.total(digests.row_hashes(hashes, np.column_stack([*nodes.absent.values()])))

    def edges_checksum(self) -> int:
        """It changes whenever a link or its weight does."""
        edges, names = self.adjacency.tocoo(), self.nodes.names
        return digests.total(digests.edge_hashes(names[edges.row], names[edges.col], edges.data))


def pull(database: Database, found: Survey, progress: Progress) -> Subgraph:
    """Read what a survey found. Only read transactions are used."""
    definition = found.definition
    with progress.step("Reading nodes", found.extent.nodes) as advance, blaming_where(definition):
        nodes = pull_nodes(database, found, advance)
    with progress.step("Reading edges", len(nodes.ids)) as advance:
        adjacency = pull_edges(database, definition, nodes.ids, advance, progress)
    return Subgraph(definition, nodes, adjacency)
