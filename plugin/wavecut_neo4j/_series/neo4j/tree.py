"""Writing a packed model's tree: regions without values, and memberships with slots."""

from collections.abc import Mapping, Sequence
from typing import Any

import wavecut
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import Run, quote
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.selection import by_id, has_label
from wavecut_neo4j._series.layout import TreeLayout
from wavecut_neo4j._series.members import Member
from wavecut_neo4j._series.neo4j.states import state_properties
from wavecut_neo4j._tree.cuts import border_changes, cut_changes
from wavecut_neo4j._tree.regions import region_checksum
from wavecut_neo4j._tree.statements import (
    CREATE_CHILDREN,
    CREATE_REGIONS,
    UPDATE_REGIONS,
    Change,
    child_rows,
    match_region,
)
from wavecut_neo4j._values.arrays import Ids


def write_regions(lease: Lease, build: int, regions: wavecut.Regions, numbers: Ids) -> None:
    """Write a new tree, with no members yet. `numbers` are those of its leaves, in order."""
    rows = []
    unused = iter(numbers.tolist())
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


def joining(definition: Definition, members: Sequence[Member]) -> Change:
    """Give these nodes memberships, if they are still the nodes that were read."""
    same_node = has_label(definition)
    if definition.key:
        same_node += f" AND n.{quote(definition.key)} = row[1]"
    query = f"""
        UNWIND $rows AS row {by_id("n", "row[0]", same_node)} {match_region("leaf", "row[2]")}
        CREATE (n)-[member:WAVECUT_IN]->(leaf) SET member = row[3]
    """
    rows = [
        (m.node, m.key, m.leaf, {"slot": m.slot, **state_properties(m.states)}) for m in members
    ]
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


def layout_changes(run: Run, build: int, layout: TreeLayout) -> list[Change]:
    """What must change in the stored cut edges and borders."""
    return [*cut_changes(run, build, layout.cuts()), *border_changes(run, build, layout.borders)]
