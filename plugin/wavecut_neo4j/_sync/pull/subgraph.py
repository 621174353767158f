"""A selection's nodes and edges, in memory."""

import hashlib
from dataclasses import asdict, dataclass

import numpy as np
from scipy import sparse

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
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

    def fingerprint(self) -> str:
        """A digest that changes whenever the definition, a node, a value or an edge does."""
        given = {name: value for name, value in asdict(self.definition).items() if value}
        digest = hashlib.sha256(repr((given, self.definition.cut_edges)).encode())
        if self.definition.key:
            digest.update(repr(self.nodes.witnesses.tolist()).encode())
        for array in (
            self.nodes.ids,
            self.nodes.signal.values,
            *self.nodes.absent.values(),
            self.adjacency.indptr,
            self.adjacency.indices,
            # Parallel weights add up in whatever order they were read.
            self.adjacency.data.astype(np.float32),
        ):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:32]


def pull(database: Database, found: Survey, progress: Progress) -> Subgraph:
    """Read what a survey found. Only read transactions are used."""
    definition = found.definition
    with progress.step("Reading nodes", found.nodes) as advance, blaming_where(definition):
        nodes = pull_nodes(database, found, advance)
    for name in definition.properties:
        if np.isnan(nodes.signal.of(name)).all():
            raise InputError(f"Property {name!r} is NaN on every selected node. Choose another.")
    with progress.step("Reading edges", len(nodes.ids)) as advance:
        adjacency = pull_edges(database, definition, nodes.ids, advance, progress)
    return Subgraph(definition, nodes, adjacency)
