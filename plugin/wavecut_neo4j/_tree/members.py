"""Reading a build's memberships, cut edges and borders back."""

from dataclasses import dataclass

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._values.arrays import Ids

# A condition on the node `n`, which takes the parameter `$model`.
IS_MEMBER = "EXISTS { (n)-[:WAVECUT_IN]->(leaf) WHERE leaf.model = $model }"

_MEMBERS = """
UNWIND $ids AS id MATCH (n) WHERE id(n) = id
MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = $build
RETURN collect(id), collect(coalesce(leaf.id, -1)), collect(properties(member))
"""
_CUTS = """
MATCH (a)-[cut:WAVECUT_CUT {build: $build}]->(b) RETURN id(a), id(b), coalesce(cut.split, -1)
"""
_BORDERS = """
MATCH (a:WavecutLeaf {build: $build})-[border:WAVECUT_BORDERS]->(b) RETURN a.id, b.id, border.edges
"""


@dataclass(frozen=True)
class Memberships:
    """What a build says of the selected nodes, row by row."""

    leaves: Ids
    """-1 for a node outside the model."""
    carried: dict[int, Properties]
    doubled: Ids
    """The rows of nodes that are members more than once."""


def read_members(database: Database, model: StoredModel, ids: Ids) -> Memberships:
    """Look up each node's membership."""
    leaves = np.full(len(ids), -1)
    counts = np.zeros(len(ids), dtype=int)
    carried: dict[int, Properties] = {}

    def read_page(start: int, stop: int) -> None:
        parameters = {"ids": ids[start:stop].tolist(), "build": model.build}
        member_ids, their_leaves, properties = database.read(_MEMBERS, parameters, for_user=True)[0]
        rows = np.searchsorted(ids, member_ids)
        leaves[rows] = their_leaves
        np.add.at(counts, rows, 1)
        carried.update(
            (row, stored) for row, stored in zip(rows.tolist(), properties, strict=True) if stored
        )

    in_batches(len(ids), batch_size(50_000, model.figures.width), read_page)
    return Memberships(leaves, carried, np.flatnonzero(counts > 1))


def read_cuts(database: Database, model: StoredModel) -> list[tuple[int, int, int]]:
    """The two node ids, the lower first, and the split of each stored cut edge."""
    rows = database.read(_CUTS, {"build": model.build}, for_user=True)
    return [(min(a, b), max(a, b), split) for a, b, split in rows]


def read_borders(database: Database, model: StoredModel) -> list[tuple[int, ...]]:
    """The two leaves and the edge count of each stored border."""
    return list(map(tuple, database.read(_BORDERS, {"build": model.build}, for_user=True)))
