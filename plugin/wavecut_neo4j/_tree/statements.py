"""The statements that write a tree's graph structure. Each takes `$model`, `$build` and `$rows`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import Run, in_batches
from wavecut_neo4j._graph.selection import by_id
from wavecut_neo4j._values.arrays import Ids

ROWS_PER_BATCH = 10_000


def match_region(variable: str, region_id: str) -> str:
    """Match one region of the build."""
    # The hint is needed because the planner's statistics may date from an empty model.
    return (
        f"MATCH ({variable}:WavecutRegion {{model: $model, id: {region_id}}}) "
        f"USING INDEX {variable}:WavecutRegion(model, id) WHERE {variable}.build = $build"
    )


def _match_member(variable: str, node_id: str) -> str:
    # A membership is proof that the node is still the one that was read.
    member = f"EXISTS {{ ({variable})-[:WAVECUT_IN]->(leaf) WHERE leaf.build = $build }}"
    return by_id(variable, node_id, member)


CREATE_REGIONS = """
UNWIND $rows AS row
CREATE (region:WavecutRegion {model: $model, build: $build}) SET region += row
FOREACH (_ IN CASE WHEN row.rank IS NULL THEN [1] END | SET region:WavecutLeaf)
"""
UPDATE_REGIONS = f"""
UNWIND $rows AS row {match_region("region", "row.id")} SET region += row
"""
CREATE_CHILDREN = f"""
UNWIND $rows AS row {match_region("parent", "row[0]")} {match_region("child", "row[1]")}
CREATE (parent)-[:WAVECUT_CHILD {{sign: row[2]}}]->(child)
"""
CREATE_BORDERS = f"""
UNWIND $rows AS row {match_region("a", "row[0]")} {match_region("b", "row[1]")}
CREATE (a)-[:WAVECUT_BORDERS {{edges: row[2]}}]->(b)
"""
CREATE_CUTS = f"""
UNWIND $rows AS row {_match_member("a", "row[0]")} {_match_member("b", "row[1]")}
CREATE (a)-[:WAVECUT_CUT {{build: $build, split: row[2]}}]->(b)
"""


def child_rows(parent: Ids) -> Ids:
    """The rows of `CREATE_CHILDREN` for a whole tree."""
    children = np.arange(1, len(parent))
    return np.column_stack([parent[1:], children, np.where(children % 2, 1, -1)])


class Change(NamedTuple):
    """One of these statements, and its rows."""

    query: str
    rows: Sequence[object]

    def commit(self, lease: Lease, build: int, size: int = ROWS_PER_BATCH) -> None:
        """Make the change in batches, each a transaction of its own."""

        def batch(start: int, stop: int) -> None:
            lease.write(self.query, {"build": build, "rows": self.rows[start:stop]})

        in_batches(len(self.rows), size, batch)

    def run(self, run: Run, model: str, build: int) -> None:
        """Make the change within an open transaction."""
        if self.rows:
            run(self.query, {"model": model, "build": build, "rows": self.rows})
