"""A packed model's tree: regions without values, memberships with slots, cut edges and borders."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import wavecut
from wavecut._pack import Layout
from wavecut._tree.tree import common_ancestors
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._graph.selection import by_id, has_label
from wavecut_neo4j._series.ground import Member
from wavecut_neo4j._series.neo4j.backend import PackedGround
from wavecut_neo4j._series.store.coding import Network
from wavecut_neo4j._tree.cuts import border_changes, borders, cut_changes
from wavecut_neo4j._tree.regions import region_checksum
from wavecut_neo4j._tree.statements import (
    CREATE_CHILDREN,
    CREATE_REGIONS,
    UPDATE_REGIONS,
    Change,
    child_rows,
    match_region,
)
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.arrays import Ids


@dataclass(frozen=True)
class TreeLayout:
    """The members, in the order of their ids, under a tree."""

    parent: Ids
    ids: Ids
    slots: Ids
    leaves: Ids
    pairs: Ids
    """`(m, 2)`: the rows of each linked pair, the lower first."""

    @classmethod
    def of(cls, parent: Ids, members: Sequence[Member], adjacency: Any) -> "TreeLayout":
        """`members` are in the order of their ids, as the rows of `adjacency` are."""
        ids, slots, leaves = np.array([(m.node, m.slot, m.leaf) for m in members]).T
        return cls(parent, ids, slots, leaves, np.column_stack(adjacency.nonzero()))

    @cached_property
    def sizes(self) -> Ids:
        """The number of members in each region."""
        sizes = np.bincount(self.leaves, minlength=len(self.parent))
        for region in range(len(sizes) - 1, 0, -1):
            sizes[self.parent[region]] += sizes[region]
        return sizes

    @cached_property
    def borders(self) -> Ids:
        return borders(self.leaves[self.pairs])

    def cuts(self) -> Ids:
        """A row for each cut edge: its two node ids, and its split."""
        pairs = self.pairs[self.leaves[self.pairs[:, 0]] != self.leaves[self.pairs[:, 1]]]
        return np.column_stack([self.ids[pairs], common_ancestors(self.parent, self.leaves[pairs])])

    def network(self, slots: int) -> Network:
        """For a segment of at least so many rows. The slot of a deleted node gets any leaf."""
        leaves = np.full(max(slots, self.slots.max() + 1), len(self.parent) - 1)
        leaves[self.slots] = self.leaves
        return Network(Layout(self.parent, leaves, self.borders), self.slots[self.pairs])

    def checksums(self) -> tuple[int, int]:
        """Of the edges and of the memberships. They go by slots, so keys may change freely."""
        names = digests.row_hashes(self.slots.astype(np.uint64), np.zeros((len(self.slots), 1)))
        sources, targets = names[self.pairs.T]
        edges = digests.edge_hashes(sources, targets, np.ones(len(self.pairs)))
        return digests.total(edges), digests.members_checksum(names, self.leaves, [])

    def cut_changes(self, database: Database, build: int) -> list[Change]:
        """What must change in the stored cut edges and borders."""
        return [
            *cut_changes(database.read, build, self.cuts()),
            *border_changes(database.read, build, self.borders),
        ]


def write_regions(lease: Lease, build: int, regions: wavecut.Regions, numbers: Ids) -> None:
    """Write a new tree, with no members yet. `numbers` are those of its leaves, in order."""
    rows, unused = [], iter(numbers.tolist())
    for region in range(len(regions)):
        stored: dict[str, Any] = {"id": region, "depth": int(regions.depth[region])}
        stored["size"] = int(regions.size[region])
        if regions.rank[region]:
            stored |= {"rank": int(regions.rank[region]), "energy": float(regions.energy[region])}
        else:
            stored["number"] = next(unused)
        rows.append(stored | {"checksum": region_checksum(stored)})
    Change(CREATE_REGIONS, rows).commit(lease, build)
    Change(CREATE_CHILDREN, child_rows(regions.parent).tolist()).commit(lease, build)


def joining(ground: PackedGround, members: Sequence[Member]) -> Change:
    """Give these nodes memberships, if they are still the nodes that were read."""
    definition = ground.definition
    same_node = has_label(definition)
    if definition.key:
        same_node += f" AND n.{quote(definition.key)} = row[1]"
    query = f"""
        UNWIND $rows AS row {by_id("n", "row[0]", same_node)} {match_region("leaf", "row[2]")}
        CREATE (n)-[member:WAVECUT_IN]->(leaf) SET member = row[3]
    """
    rows = [(m.node, m.key, m.leaf, {"slot": m.slot, **ground.carried_by(m)}) for m in members]
    for member in members:
        member.recorded = dict(member.entries)
    return Change(query, rows)


def resizing(regions: Mapping[int, dict[str, Any]], sizes: Ids) -> Change:
    """Correct the size of each region whose members have come or gone."""
    rows = []
    for region, stored in regions.items():
        if stored["size"] != sizes[region]:
            resized = {k: v for k, v in stored.items() if k != "members"}
            resized["size"] = int(sizes[region])
            rows.append(resized | {"checksum": region_checksum(resized)})
    return Change(UPDATE_REGIONS, rows)
