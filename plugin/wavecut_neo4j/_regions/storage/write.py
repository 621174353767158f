"""Writing a build in batches. No reader sees it until it is published."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import batch_size, in_batches, side_by_side
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._graph.graph import Worker
from wavecut_neo4j._graph.selection import by_id, has_label, parameters_of, within, witness
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._messages.progress import Advance, Progress
from wavecut_neo4j._regions.fitting.build import Build
from wavecut_neo4j._regions.fitting.members import Members
from wavecut_neo4j._regions.fitting.plan import PartPlan
from wavecut_neo4j._regions.storage.encode import membership_properties, region_properties
from wavecut_neo4j._tree.statements import (
    CREATE_BORDERS,
    CREATE_CHILDREN,
    CREATE_CUTS,
    CREATE_REGIONS,
    ROWS_PER_BATCH,
    child_rows,
    match_region,
)
from wavecut_neo4j._values.arrays import Ids

_LANES = 2
_NODES_PER_LEAF_VISIT = 32
_CHECKSUMS_PER_PAGE = 10_000


_CHECKSUMS = f"""
{match_region("root", "0")} UNWIND $rows AS row
CREATE (root)-[:WAVECUT_CHECKSUMS]->(page:WavecutChecksums) SET page = row
"""


class _Statement(NamedTuple):
    """A statement, and the rows that it is given in batches."""

    query: str
    length: int
    values: int
    """The number of values in each row, which sets the batch size."""
    between: Callable[[int, int], Sequence[object]]
    parameters: Mapping[str, object] = MappingProxyType({})

    @classmethod
    def of(cls, query: str, table: Ids) -> Self:
        return cls(query, len(table), table.shape[1], lambda i, j: table[i:j].tolist())


class _Writer(NamedTuple):
    """Enough to write under the lease from any process."""

    model: str
    token: str
    build: int
    number: int

    def send(self, worker: Worker, description: str, *lanes: Sequence[_Statement]) -> None:
        """Write each lane (a sequence of statements) in order, on a thread of its own."""
        lease = Lease(worker.database, self.model, self.token)
        jobs = [
            partial(self._send, lease, _LANES * self.number + i, lane)
            for i, lane in enumerate(lanes)
        ]
        total = sum(rows.length for lane in lanes for rows in lane)
        with worker.progress.step(description, total) as advance:
            side_by_side(jobs, advance)

    def _send(
        self, lease: Lease, lane: int, statements: Sequence[_Statement], advance: Advance
    ) -> None:
        """Resume from wherever an earlier attempt at this lane stopped."""
        reached = lease.written(lane)
        first = 0

        def batch(rows: _Statement, first: int, start: int, stop: int) -> None:
            nonlocal reached
            while (start := max(start, reached - first)) < stop:
                parameters = {
                    "build": self.build,
                    **rows.parameters,
                    "rows": rows.between(start, stop),
                }
                reached = lease.append(
                    lane, range(first + start, first + stop), rows.query, parameters
                )

        for rows in statements:
            size = batch_size(ROWS_PER_BATCH, rows.values)
            in_batches(rows.length, size, partial(batch, rows, first), advance)
            first += rows.length


def write(lease: Lease, build: Build, build_id: int, numbers: Ids, progress: Progress) -> int:
    """Write the tree, and then have each part write its memberships and its cut edges.

    Returns how many nodes got no membership, having been deleted or replaced since the pull.
    """
    graph = build.graph
    part_plans = build.plan.part_plans
    writers = [
        _Writer(lease.model, lease.token, build_id, i) for i in range(1 + 2 * len(part_plans))
    ]
    lease.admit_writers(_LANES * len(writers))
    writers[0].send(Worker(lease.database, progress), "Writing the tree", _tree(build, numbers))
    graph.map("Writing memberships", _write_members, part_plans, writers[1::2])
    # These come last, as a cut edge needs the memberships of both its ends.
    graph.map("Writing cut edges", _write_cuts, part_plans, writers[2::2])

    written = lease.database.read(
        "MATCH (leaf:WavecutLeaf {build: $build}) RETURN sum(COUNT { (leaf)<-[:WAVECUT_IN]-() })",
        {"build": build_id},
    )
    return build.figures.nodes - int(written[0][0])


def _tree(build: Build, numbers: Ids) -> list[_Statement]:
    regions = build.plan.tree.regions
    number_of = dict(zip(build.plan.tree.leaves.tolist(), numbers.tolist(), strict=True))
    values = 100 + 4 * build.figures.width

    def region_rows(start: int, stop: int) -> list[Properties]:
        return [
            region_properties(build, region, number_of.get(region)) for region in range(start, stop)
        ]

    return [
        _Statement(CREATE_REGIONS, len(regions), values, region_rows),
        _Statement.of(CREATE_CHILDREN, child_rows(regions.parent)),
        _Statement.of(CREATE_BORDERS, build.plan.borders),
    ]


def _write_members(worker: Worker, part: Subgraph, part_plan: PartPlan, writer: _Writer) -> None:
    members = Members(part, part_plan)
    pages = [
        (name, hashes[start : start + _CHECKSUMS_PER_PAGE])
        for name, hashes in members.value_checksums().items()
        for start in range(0, len(hashes), _CHECKSUMS_PER_PAGE)
    ]

    def page_rows(start: int, stop: int) -> list[Properties]:
        return [
            {"property": name, "checksums": checksums.tolist()}
            for name, checksums in pages[start:stop]
        ]

    marked = members.have_properties()
    # Lanes share no leaf and no node, so that neither waits for the other's locks.
    sizes = np.bincount(members.leaves)
    lane_of = (_LANES * (np.cumsum(sizes) - sizes) // sizes.sum())[members.leaves]
    lanes = [
        [
            _memberships(members, np.flatnonzero((lane_of == lane) & (marked == carry)), carry)
            for carry in (False, True)
        ]
        for lane in range(_LANES)
    ]
    lanes[0].append(_Statement(_CHECKSUMS, len(pages), _CHECKSUMS_PER_PAGE, page_rows))
    writer.send(worker, "Writing memberships", *lanes)


def _write_cuts(worker: Worker, part: Subgraph, part_plan: PartPlan, writer: _Writer) -> None:
    writer.send(
        worker, "Writing cut edges", [_Statement.of(CREATE_CUTS, Members(part, part_plan).cuts())]
    )


def _memberships(members: Members, nodes: Ids, with_properties: bool) -> _Statement:
    """The statement and the rows that give these nodes their memberships.

    For speed, the nodes are taken in runs of nearby ids, which share pages of the store. Each run
    is sorted by leaf, so that a batch looks each leaf up once.
    """
    part = members.part
    definition = part.definition
    pulled = part.nodes
    # A node that moved between partitions may have been read by both, but is now in one.
    same_node = (
        f"{has_label(definition)}{within(part.partition)} "
        f"AND {witness(definition)} = row.witnesses[i]"
    )
    query = f"""
        UNWIND $rows AS row {match_region("leaf", "row.leaf")}
        UNWIND range(0, size(row.ids) - 1) AS i {by_id("n", "row.ids[i]", same_node)}
        CREATE (n)-[member:WAVECUT_IN]->(leaf)
        {"SET member = row.properties[i]" if with_properties else ""}
    """
    stretch = max(ROWS_PER_BATCH, _NODES_PER_LEAF_VISIT * len(np.unique(members.leaves[nodes])))
    nodes = nodes[np.lexsort((members.leaves[nodes], np.arange(len(nodes)) // stretch))]
    leaves = members.leaves[nodes]

    def group(start: int, stop: int) -> Properties:
        batch = nodes[start:stop]
        carried = []
        if with_properties:
            carried = [membership_properties(members, node) for node in batch]
        return {
            "leaf": int(leaves[start]),
            "ids": pulled.ids[batch].tolist(),
            "witnesses": pulled.witnesses[batch].tolist(),
            "properties": carried,
        }

    def between(start: int, stop: int) -> list[Properties]:
        changes = start + 1 + np.flatnonzero(np.diff(leaves[start:stop]))
        return [group(i, j) for i, j in pairwise([start, *changes.tolist(), stop])]

    values = pulled.signal.values.shape[1] if with_properties else 1
    return _Statement(query, len(nodes), values, between, parameters_of(part.partition))
