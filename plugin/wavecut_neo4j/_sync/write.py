"""Writing a build in batches. No reader sees it until it is published."""

import secrets
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from wavecut_neo4j._database import batch_size, in_batches, quote
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._sync.encode.build import Build, borders
from wavecut_neo4j._sync.pull.selection import by_id, witness

_ROWS_PER_BATCH = 20_000
_CHECKSUMS_PER_PAGE = 10_000


def new_build_id() -> int:
    """A number that no other build has, and that JavaScript clients can hold exactly."""
    return 2**52 + secrets.randbits(52)


def _region(variable: str, region_id: str) -> str:
    # The hint is needed because the planner's statistics may date from an empty model.
    return (
        f"MATCH ({variable}:WavecutRegion {{model: $model, id: {region_id}}}) "
        f"USING INDEX {variable}:WavecutRegion(model, id) WHERE {variable}.build = $build"
    )


_REGIONS = """
UNWIND $rows AS row
CREATE (region:WavecutRegion {model: $model, build: $build}) SET region += row
FOREACH (_ IN CASE WHEN row.rank IS NULL THEN [1] END | SET region:WavecutLeaf)
"""
_CHILDREN = f"""
UNWIND $rows AS row {_region("parent", "row[0]")} {_region("child", "row[1]")}
CREATE (parent)-[:WAVECUT_CHILD {{sign: row[2]}}]->(child)
"""
_BORDERS = f"""
UNWIND $rows AS row {_region("a", "row[0]")} {_region("b", "row[1]")}
CREATE (a)-[:WAVECUT_BORDERS {{edges: row[2]}}]->(b)
"""
_CHECKSUMS = f"""
{_region("root", "0")} UNWIND $rows AS row
CREATE (root)-[:WAVECUT_CHECKSUMS]->(page:WavecutChecksums) SET page = row
"""


def _member(variable: str, node_id: str) -> str:
    # A membership is proof that the node is still the one that was read.
    member = f"EXISTS {{ ({variable})-[:WAVECUT_IN]->(leaf) WHERE leaf.build = $build }}"
    return by_id(variable, node_id, member)


_CUTS = f"""
UNWIND $rows AS row {_member("a", "row[0]")} {_member("b", "row[1]")}
CREATE (a)-[:WAVECUT_CUT {{build: $build, split: row[2]}}]->(b)
"""


def write(lease: Lease, build: Build, build_id: int, progress: Progress) -> int:
    """Write the tree, the memberships and the cut edges.

    Returns how many nodes got no membership, having been deleted or replaced since the pull.
    """
    tree, ids = build.tree, build.subgraph.nodes.ids
    width = build.subgraph.nodes.signal.values.shape[1]
    regions = len(tree.regions.size)
    children = np.arange(1, regions)
    links = np.column_stack([tree.regions.parent[1:], children, np.where(children % 2, 1, -1)])
    neighbours = borders(tree)
    cuts = np.column_stack([ids[tree.cut_edges], tree.cut_splits])
    pages = [
        {"property": name, "checksums": hashes[start : start + _CHECKSUMS_PER_PAGE].tolist()}
        for name, hashes in build.value_checksums().items()
        for start in range(0, len(hashes), _CHECKSUMS_PER_PAGE)
    ]
    total = regions + len(links) + len(neighbours) + len(ids) + len(cuts) + len(pages)

    with progress.step("Writing", total) as advance:

        def send(query: str, count: int, values: int, rows: Callable[[int, int], Any]) -> None:
            def batch(start: int, stop: int) -> None:
                lease.write(query, {"build": build_id, "rows": rows(start, stop)})

            in_batches(count, batch_size(_ROWS_PER_BATCH, values), batch, advance)

        send(_REGIONS, regions, 100 + 4 * width, lambda i, j: list(map(build.region, range(i, j))))
        send(_CHILDREN, len(links), 3, lambda i, j: links[i:j].tolist())
        send(_BORDERS, len(neighbours), 3, lambda i, j: neighbours[i:j].tolist())
        send(_CHECKSUMS, len(pages), _CHECKSUMS_PER_PAGE, lambda i, j: pages[i:j])
        marked = build.has_member_properties()
        for nodes, with_properties in ((~marked, False), (marked, True)):
            query, rows = _memberships(build, np.flatnonzero(nodes), with_properties)
            send(query, int(nodes.sum()), width if with_properties else 1, rows)
        send(_CUTS, len(cuts), 3, lambda i, j: cuts[i:j].tolist())

    written = lease.database.read(
        "MATCH (leaf:WavecutLeaf {build: $build}) RETURN sum(COUNT { (leaf)<-[:WAVECUT_IN]-() })",
        {"build": build_id},
    )
    return len(ids) - int(written[0][0])


def _memberships(
    build: Build, nodes: Any, with_properties: bool
) -> tuple[str, Callable[[int, int], list[Any]]]:
    """A statement and its rows, which come grouped by leaf so that each is looked up once."""
    definition, pulled = build.subgraph.definition, build.subgraph.nodes
    same_node = f"n:{quote(definition.label)} AND {witness(definition)} = row.witnesses[i]"
    query = f"""
        UNWIND $rows AS row {_region("leaf", "row.leaf")}
        UNWIND range(0, size(row.ids) - 1) AS i {by_id("n", "row.ids[i]", same_node)}
        CREATE (n)-[member:WAVECUT_IN]->(leaf)
        {"SET member = row.properties[i]" if with_properties else ""}
    """
    nodes = nodes[np.argsort(build.tree.labels[nodes], kind="stable")]
    leaves = build.tree.leaves[build.tree.labels[nodes]]

    def group(start: int, stop: int) -> dict[str, Any]:
        members = nodes[start:stop]
        return {
            "leaf": int(leaves[start]),
            "ids": pulled.ids[members].tolist(),
            "witnesses": pulled.witnesses[members].tolist(),
            "properties": list(map(build.member, members)) if with_properties else None,
        }

    def rows(start: int, stop: int) -> list[Any]:
        changes = start + 1 + np.flatnonzero(np.diff(leaves[start:stop]))
        return [group(i, j) for i, j in pairwise([start, *changes.tolist(), stop])]

    return query, rows
