"""`verify` on a packed model: check every page, and compare the source and the graph with it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import survey_of_model
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._graph.extent import selected_ids
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reports.verify import EXAMPLES, VerifyReport
from wavecut_neo4j._series.checking import check
from wavecut_neo4j._series.neo4j.backend import PackedGround
from wavecut_neo4j._series.neo4j.tree import TreeLayout
from wavecut_neo4j._tree.regions import parents


def compare_packed(
    database: Database,
    model: StoredModel,
    regions: Mapping[int, dict[str, Any]],
    report: VerifyReport,
    progress: Progress,
) -> None:
    """Unsealed steps are no finding: they wait for a sync."""
    ground, is_whole = PackedGround.of(database, model, progress), not report.damage
    members = sorted(check(ground, report), key=lambda each: each.node)
    found, ids = survey_of_model(database, model, ()), np.array([m.node for m in members], int)
    added = np.setdiff1d(selected_ids(database, found.definition, found.extent), ids)
    examples = ground.sources.read(database.read, added[:EXAMPLES].tolist())
    report.added_nodes = len(added)
    report.added_examples = [node.element_id if node.key is None else node.key for node in examples]
    report.removed_nodes = max(0, model.figures.nodes - len({each.slot for each in members}))
    if is_whole and members and not any(each.troubles for each in members):
        parent = parents([regions[region] for region in range(len(regions))])
        skeleton = TreeLayout.of(parent, members, read_adjacency(database, found, ids, progress))
        _compare_graph(database, model, skeleton, report)


def _compare_graph(
    database: Database, model: StoredModel, skeleton: TreeLayout, report: VerifyReport
) -> None:
    edges_checksum, members_checksum = skeleton.checksums()
    report.edges_changed = edges_checksum != model.edges_checksum
    report.edge_gain = len(skeleton.pairs) - model.figures.edges
    if len(skeleton.ids) > model.figures.nodes:
        report.added_nodes += len(skeleton.ids) - model.figures.nodes  # as a killed sync leaves it
    elif not report.removed_nodes and members_checksum != model.members_checksum:
        report.damage.append("Memberships or their slots have been changed.")
    elif not (report.removed_nodes or report.edges_changed):
        changes = skeleton.cut_changes(database, model.build)
        if wrong := sum(len(change.rows) for change in changes):
            report.damage.append(f"{wrong:,} cut edges or borders are missing or out of place.")
