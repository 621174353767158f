"""A model of regions that had no key hashed its nodes' ids into its checksums."""

from collections.abc import Mapping

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import current_selection
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compare import checksum_of
from wavecut_neo4j._tree.members import MemberTable
from wavecut_neo4j._tree.pages import MemberPages
from wavecut_neo4j._tree.regions import read_tree
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.key_order import Key


def checksums_by_key(
    database: Database, model: StoredModel, members: MemberTable, key_of: Mapping[int, Key]
) -> dict[str, int]:
    """So that `verify` does not take the new key for damage, or for changed edges."""
    regions, damage = read_tree(database, model, model.figures.width)
    if damage or not key_of:
        return {}
    checksums = {"members_checksum": checksum_of(members, model, regions)}
    ids = sorted(key_of)
    selection = current_selection(database, model.definition, MemberPages.of(model))
    edges = read_adjacency(database, selection, np.array(ids), Progress()).tocoo()

    # Ids change when a database is copied, so only the number of edges can be compared.
    if edges.nnz == model.figures.edges:
        names = digests.key_hashes([key_of[node] for node in ids])
        hashes = digests.edge_hashes(names[edges.row], names[edges.col], edges.data)
        checksums["edges_checksum"] = digests.total(hashes)
    return checksums
