"""Comparing one part of the live graph with its memberships, wherever that part is held."""

from dataclasses import dataclass

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._graph.graph import Worker
from wavecut_neo4j._graph.nodes import node_keys
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._regions.storage.decode import Decoded, decode
from wavecut_neo4j._reports.verify import EXAMPLES, StrayValue
from wavecut_neo4j._tree.members import read_members
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.digests import members_checksum
from wavecut_neo4j._values.key_order import Key


@dataclass(frozen=True)
class PartComparison:
    """What one part adds to the report."""

    added: int
    added_examples: list[Key]
    doubled: int
    doubled_examples: list[Key]
    stray_values: int
    worst: list[StrayValue]
    checksum: int
    cuts: Ids
    """Two node ids and their two leaves, for each edge inside the part that should be cut."""
    boundary_leaves: Ids
    small_regions: int
    """Leaves below the least size. A model that has one is never partitioned."""
    small_examples: list[Key]


def compare_part(
    worker: Worker,
    live: Subgraph,
    boundary_rows: Ids,
    *,
    model: StoredModel,
    regions: dict[int, Properties],
    compacted: set[str],
) -> PartComparison:
    """Compare one part.

    `regions` are the undamaged ones, `compacted` the properties that may rightly be absent, and
    `boundary_rows` the rows that link to other parts.
    """
    nodes = live.nodes
    members = read_members(worker.database, model, live.nodes.ids)
    rows = np.flatnonzero(np.isin(members.leaves, list(regions)))
    carried = [members.carried.get(row, {}) for row in rows.tolist()]
    approximations = []
    strays = 0
    worst = []
    for name, figures in model.figures.properties.items():
        decoded = decode(regions, members.leaves[rows], carried, name, figures.length or 1)
        approximations.append(decoded.value)
        values = nodes.signal.of(name)[rows]
        excess = decoded.excess(values)
        if name in compacted:
            excess[nodes.absent[name][rows]] = 0
        strays += int(np.count_nonzero(excess))
        worst += _worst(worker, live, rows, name, values, decoded, excess)

    added = np.flatnonzero(members.leaves < 0)
    pairs = np.column_stack(live.adjacency.nonzero())
    pairs = pairs[members.leaves[pairs[:, 0]] != members.leaves[pairs[:, 1]]]
    small = _one_of_each_small(live, rows, members.leaves[rows])
    return PartComparison(
        added=len(added),
        added_examples=node_keys(worker.database, live.definition, nodes, added[:EXAMPLES]),
        doubled=len(members.doubled),
        doubled_examples=node_keys(
            worker.database, live.definition, nodes, members.doubled[:EXAMPLES]
        ),
        stray_values=strays,
        worst=worst,
        checksum=members_checksum(nodes.names[rows], members.leaves[rows], approximations),
        cuts=np.column_stack([nodes.ids[pairs], members.leaves[pairs]]),
        boundary_leaves=members.leaves[boundary_rows],
        small_regions=len(small),
        small_examples=node_keys(worker.database, live.definition, nodes, small[:EXAMPLES]),
    )


def _one_of_each_small(live: Subgraph, rows: Ids, leaves: Ids) -> Ids:
    _, firsts, leaf_of = np.unique(leaves, return_index=True, return_inverse=True)
    totals = np.bincount(leaf_of, None if live.sizes is None else live.sizes[rows])
    # The engine adds sizes up in another order, so allow for rounding.
    return np.asarray(rows[firsts[totals * (1 + 1e-9) < (live.definition.min_size or 0)]])


def _worst(
    worker: Worker,
    live: Subgraph,
    rows: Ids,
    name: str,
    values: Floats,
    decoded: Decoded,
    excess: Floats,
) -> list[StrayValue]:
    """The worst value of each of the worst nodes."""
    nodes = np.argsort(-excess.max(axis=1), kind="stable")[:EXAMPLES]
    nodes = nodes[excess[nodes].max(axis=1) > 0]
    keys = node_keys(worker.database, live.definition, live.nodes, rows[nodes])
    strays = []
    for node, key in zip(nodes, keys, strict=True):
        index = int(excess[node].argmax())
        numbers = (
            float(table[node, index]) for table in (values, decoded.low, decoded.high, excess)
        )
        strays.append(
            StrayValue(key, name, index if name in live.nodes.signal.lists else None, *numbers)
        )
    return strays
