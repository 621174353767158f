"""Turning the live build into a new fit, by writing only the differences, in one transaction."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel, to_properties, update_model
from wavecut_neo4j._database import Database, Run
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._graph.selection import by_id, has_label, witness
from wavecut_neo4j._regions.fitting.build import Build
from wavecut_neo4j._regions.fitting.members import Members
from wavecut_neo4j._regions.storage.encode import membership_properties, region_properties
from wavecut_neo4j._tree.cuts import border_changes, child_changes, cut_changes
from wavecut_neo4j._tree.leaves import StoredLeaves
from wavecut_neo4j._tree.statements import CREATE_REGIONS, Change, child_rows, match_region
from wavecut_neo4j._values.arrays import Flags, Ids

_REGIONS = """
MATCH (region:WavecutRegion {model: $model, build: $build}) WHERE region.id >= 0
RETURN region.id, id(region), region.checksum
"""
_MARKED = """
MATCH (:WavecutLeaf {build: $build})<-[member:WAVECUT_IN]-(n) WHERE NOT isEmpty(keys(member))
RETURN id(n), properties(member)
"""
_BY_ID = (
    "UNWIND $rows AS row MATCH (region) WHERE id(region) = row[0] AND region.build + 0 = $build"
)
_REWRITE = f"{_BY_ID} SET region = row[1], region.model = $model, region.build = $build"
_DELETE = f"{_BY_ID} DETACH DELETE region"
_LEAVE = """
UNWIND $rows AS row MATCH (n) WHERE id(n) = row
MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = $build DELETE member
"""


@dataclass(frozen=True)
class BuildUpdate:
    """The statements that make a stored build into `build`."""

    build: Build
    live: StoredModel
    changes: list[Change]

    @property
    def rows(self) -> int:
        """About how many nodes and relationships it writes."""
        return sum(len(change.rows) for change in self.changes)

    def run(self, run: Run, model: StoredModel) -> None:
        """Make all changes within one transaction."""
        name = model.name
        build = model.build
        plan = self.build.plan
        for change in self.changes:
            change.run(run, name, build)
        # These are compared by the regions' ids, and so only now that those are the new ones.
        children = child_rows(plan.tree.regions.parent)
        for change in [
            *child_changes(run, name, build, children),
            *border_changes(run, build, plan.borders),
        ]:
            change.run(run, name, build)
        update_model(run, model, dropping=to_properties(self.live))


def plan_update(
    database: Database,
    stored: StoredLeaves,
    memberships: tuple[Ids, Ids],
    build: Build,
    members: Members,
    numbers: Ids,
) -> BuildUpdate:
    """Compare the stored build with a new fit. A leaf that keeps its number keeps its node."""
    live = stored.model
    leaves = build.plan.tree.leaves
    number_of = dict(zip(leaves.tolist(), numbers.tolist(), strict=True))
    leaving, joining = _movers(
        database, stored, memberships, members, numbers[np.searchsorted(leaves, members.leaves)]
    )
    changes = [
        Change(_LEAVE, leaving.tolist()),
        *_region_changes(database, stored, build, number_of),
        _joining(members, joining),
        *cut_changes(database.read, live.build, members.cuts()),
    ]
    return BuildUpdate(build, live, changes)


def _movers(
    database: Database,
    stored: StoredLeaves,
    memberships: tuple[Ids, Ids],
    members: Members,
    numbers: Ids,
) -> tuple[Ids, Ids]:
    """The ids of the nodes whose memberships go, and the rows of those that get one."""
    member_ids, member_leaves = memberships
    ids = members.part.nodes.ids
    rows = np.searchsorted(ids, member_ids).clip(max=len(ids) - 1)
    is_selected = ids[rows] == member_ids
    has_same_leaf = is_selected & (numbers[rows] == stored.numbers_of(member_leaves))
    stays = np.zeros(len(ids), dtype=bool)
    stays[rows[has_same_leaf]] = True
    # A merged node has several memberships. All of them go, and it gets a new one.
    is_repeat = np.diff(member_ids, prepend=-1) == 0
    stays[rows[is_repeat & is_selected]] = False
    stays[_with_changed_properties(database, stored.model, members, stays)] = False
    return np.unique(member_ids[~(stays[rows] & has_same_leaf)]), np.flatnonzero(~stays)


def _with_changed_properties(
    database: Database, live: StoredModel, members: Members, among: Flags
) -> list[int]:
    """The rows, among these, whose stored membership has other properties than it now needs."""
    ids = members.part.nodes.ids
    carried: dict[int, Properties] = {}
    if any(figures.missing for figures in live.figures.properties.values()):
        carried = {row[0]: row[1] for row in database.read(_MARKED, {"build": live.build})}
    rows = np.flatnonzero(among & (members.have_properties() | np.isin(ids, list(carried))))
    return [
        row
        for row in rows.tolist()
        if membership_properties(members, row) != carried.get(ids[row], {})
    ]


def _region_changes(
    database: Database, stored: StoredLeaves, build: Build, number_of: Mapping[int, int]
) -> list[Change]:
    rows = database.read(_REGIONS, {"model": stored.model.name, "build": stored.model.build})
    checksums = {node: checksum for _, node, checksum in rows}
    inner = {region: node for region, node, _ in rows if region not in stored.node_ids}
    by_number = {stored.numbers[leaf]: node for leaf, node in stored.node_ids.items()}
    rewritten = []
    created = []
    for region in range(len(build.plan.tree.regions)):
        properties = region_properties(build, region, number_of.get(region))
        node = by_number.get(number_of[region]) if region in number_of else inner.get(region)
        if node is None:
            created.append(properties)
        elif checksums.pop(node) != properties["checksum"]:
            rewritten.append((node, properties))
    deleted = [(node,) for node in checksums]
    return [Change(_DELETE, deleted), Change(_REWRITE, rewritten), Change(CREATE_REGIONS, created)]


def _joining(members: Members, rows: Ids) -> Change:
    nodes = members.part.nodes
    definition = members.part.definition
    same_node = f"{has_label(definition)} AND {witness(definition)} = row[1]"
    query = f"""
        UNWIND $rows AS row {by_id("n", "row[0]", same_node)} {match_region("leaf", "row[2]")}
        CREATE (n)-[member:WAVECUT_IN]->(leaf) SET member = row[3]
    """
    columns = (column[rows].tolist() for column in (nodes.ids, nodes.witnesses, members.leaves))
    marked = members.have_properties()
    carried = (membership_properties(members, row) if marked[row] else {} for row in rows)
    return Change(query, list(zip(*columns, carried, strict=True)))
