"""Comparing a stored build with a pulled graph."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import compacted_properties
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._graph.graph import Graph
from wavecut_neo4j._regions.compare_part import PartComparison, compare_part
from wavecut_neo4j._regions.storage.checksums import read_checked_tree
from wavecut_neo4j._reports.verify import EXAMPLES, VerifyReport
from wavecut_neo4j._tree.cuts import borders
from wavecut_neo4j._tree.members import read_borders, read_cuts
from wavecut_neo4j._values import digests


def matches(database: Database, model: StoredModel, live: Graph) -> bool:
    """Whether a model is undamaged, and its members are exactly the nodes of a pulled graph."""
    report = VerifyReport(model.name)
    regions, report.damage = read_checked_tree(database, model)
    if report.ok and all(
        "rank" in region or region["members"] == region["size"] for region in regions.values()
    ):
        compare_members(database, model, regions, live, report)
        return report.ok and not report.unchecked
    return False


def compare_members(
    database: Database,
    model: StoredModel,
    regions: dict[int, Properties],
    live: Graph,
    report: VerifyReport,
) -> None:
    """Add to the report how the pulled nodes differ from the members. `regions` are undamaged."""
    boundary = live.boundary
    boundary_rows = [boundary.rows[boundary.in_part(part)] for part in range(len(live.sizes))]
    compacted = compacted_properties(database, model)
    step = partial(compare_part, model=model, regions=regions, compacted=compacted)
    parts = live.map("Comparing", step, boundary_rows)
    report.added_nodes = sum(part.added for part in parts)
    report.added_examples = [key for part in parts for key in part.added_examples][:EXAMPLES]
    report.removed_nodes = max(0, model.figures.nodes - (sum(live.sizes) - report.added_nodes))
    report.edge_gain = live.edges - model.figures.edges
    report.edges_changed = live.edges_checksum != model.edges_checksum
    report.stray_values = sum(part.stray_values for part in parts)
    report.small_regions = sum(part.small_regions for part in parts)
    report.small_examples = [key for part in parts for key in part.small_examples]
    worst = (stray for part in parts for stray in part.worst)
    report.worst = sorted(worst, key=lambda stray: -stray.excess)[:EXAMPLES]
    if doubled := sum(part.doubled for part in parts):
        examples = [repr(key) for part in parts for key in part.doubled_examples][:EXAMPLES]
        report.damage.append(
            f"{doubled:,} nodes are members more than once, such as {', '.join(examples)}."
        )
    are_same = digests.add(part.checksum for part in parts) == model.members_checksum
    # With no key, the checksums depend on node ids. An export and import changes the ids, and so
    # the checksums of both the members and the edges.
    if model.definition.key is None and not are_same and (report.edges_changed or not live.edges):
        report.unchecked = "Memberships and edges cannot be fully checked without a key."
        report.edges_changed = report.edge_gain != 0
        are_same = True
    # If nodes or edges have changed since the sync, a mismatch does not prove damage.
    if not (report.removed_nodes or report.damage):
        if not are_same:
            report.damage.append("Memberships, their details or their keys have been changed.")
        elif not (report.edges_changed or report.added_nodes):
            report.damage += _damaged_cut(database, model, live, parts)


def _damaged_cut(
    database: Database, model: StoredModel, live: Graph, parts: Sequence[PartComparison]
) -> list[str]:
    pairs = live.boundary.links.pairs
    leaves = np.zeros_like(live.boundary.ids)
    for part, comparison in enumerate(parts):
        leaves[live.boundary.in_part(part)] = comparison.boundary_leaves
    pairs = pairs[leaves[pairs[:, 0]] != leaves[pairs[:, 1]]]
    between_parts = np.column_stack([live.boundary.ids[pairs], leaves[pairs]])
    cuts = np.concatenate([between_parts, *(part.cuts for part in parts)])

    stored: Counter[tuple[int, ...]] = Counter((a, b) for a, b, _ in read_cuts(database, model))
    damage = []
    if wrong := _differences(stored, cuts[:, :2].tolist()):
        damage.append(f"{wrong:,} cut edges are missing, doubled or out of place.")
    if wrong := _differences(Counter(read_borders(database, model)), borders(cuts[:, 2:]).tolist()):
        damage.append(f"{wrong:,} borders between leaves are missing or wrong.")
    return damage


def _differences(stored: Counter[tuple[int, ...]], expected: Sequence[Sequence[int]]) -> int:
    wanted = Counter(map(tuple, expected))
    return max((stored - wanted).total(), (wanted - stored).total())
