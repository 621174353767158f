"""`verify`: pull the graph again, and compare it with what the model says."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from typing import Any

import numpy as np

from wavecut_neo4j._database import Database
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store import digests
from wavecut_neo4j._store.compaction import compacted_properties, current_selection, rebuild_advice
from wavecut_neo4j._store.copies import Copies, State
from wavecut_neo4j._store.members import read_borders, read_cuts
from wavecut_neo4j._store.models import StoredModel, require_model
from wavecut_neo4j._store.tree import read_tree
from wavecut_neo4j._store.way_back import describe
from wavecut_neo4j._sync.fit.plan import borders as count_borders
from wavecut_neo4j._sync.pull import Survey
from wavecut_neo4j._sync.pull.extent import measure_extent
from wavecut_neo4j._sync.pull.graph import Graph
from wavecut_neo4j._sync.pull.partitions import divide
from wavecut_neo4j._sync.workers import Workers, workers_for
from wavecut_neo4j._verify.part import Findings, compare_part
from wavecut_neo4j._verify.report import EXAMPLES, VerifyReport


def verify(
    database: Database, name: str, scheduler: str | None, progress: Progress
) -> VerifyReport:
    """Compare the live build with the graph, in the partitions of its definition."""
    while True:
        model = require_model(database, name)
        with closing(workers_for(database, model.definition, scheduler, progress)) as workers:
            report = _compare(database, model, workers, progress)
        now = require_model(database, name)
        if report.ok:
            return report
        if (now.build, now.compacted) == (model.build, model.compacted):
            report.next_step = rebuild_advice(database, model)
            return report
        progress.note("Another job changed the model meanwhile; starting again.")


def _compare(
    database: Database, model: StoredModel, workers: Workers, progress: Progress
) -> VerifyReport:
    report = VerifyReport(model.name)
    regions, report.damage = read_tree(database, model)
    lengths = {name: figures.length for name, figures in model.figures.properties.items()}
    selection = current_selection(database, model)
    extent = measure_extent(database, selection)
    if not extent.nodes:
        report.removed_nodes = model.figures.nodes
        return report
    try:
        live = Graph(divide(database, Survey(selection, extent, lengths), progress), workers)
    except InputError as error:
        report.unreadable = _newer_values(database, model) or str(error)
        return report
    _compare_members(database, model, regions, live, report)
    return report


def matches(database: Database, model: StoredModel, live: Graph) -> bool:
    """Whether a model is whole, and its members are the very nodes of a pulled graph."""
    report = VerifyReport(model.name)
    regions, report.damage = read_tree(database, model)
    if report.ok and all(
        "rank" in own or own["members"] == own["size"] for own in regions.values()
    ):
        _compare_members(database, model, regions, live, report)
        return report.ok and not report.unchecked
    return False


def _compare_members(
    database: Database,
    model: StoredModel,
    regions: dict[int, dict[str, Any]],
    live: Graph,
    report: VerifyReport,
) -> None:
    seams = [live.seams.rows[own] for own in live.on_seams]
    compacted = compacted_properties(database, model)
    arguments = [(model, regions, compacted, seam) for seam in seams]
    parts = live.each("Comparing", compare_part, arguments)
    report.added_nodes = sum(part.added for part in parts)
    report.added_examples = [key for part in parts for key in part.added_examples][:EXAMPLES]
    report.removed_nodes = max(0, model.figures.nodes - (sum(live.sizes) - report.added_nodes))
    report.edge_gain = live.edges - model.figures.edges
    report.edges_changed = live.edges_checksum != model.edges_checksum
    report.stray_values = sum(part.stray_values for part in parts)
    worst = (stray for part in parts for stray in part.worst)
    report.worst = sorted(worst, key=lambda stray: -stray.excess)[:EXAMPLES]
    if doubled := sum(part.doubled for part in parts):
        examples = [repr(key) for part in parts for key in part.doubled_examples][:EXAMPLES]
        report.damage.append(
            f"{doubled:,} nodes are members more than once, such as {', '.join(examples)}."
        )
    are_same = digests.add(part.checksum for part in parts) == model.members_checksum
    # With no key, checksums rest on node ids. An export and import changes those, and so both sums.
    if model.definition.key is None and not are_same and (report.edges_changed or not live.edges):
        report.unchecked = "Memberships and edges cannot be fully checked without a key."
        report.edges_changed, are_same = report.edge_gain != 0, True
    # With other nodes or edges than at the sync, differences are no sign of damage.
    if not (report.removed_nodes or report.damage):
        if not are_same:
            report.damage.append("Memberships, their details or their keys have been changed.")
        elif not (report.edges_changed or report.added_nodes):
            report.damage += _damaged_cut(database, model, live, parts)


def _newer_values(database: Database, model: StoredModel) -> str | None:
    """New steps on a compacted model fail the pull, but are not for the user to "correct"."""
    if not model.compacted:
        return None
    census = Copies(database, model).census(Progress())
    if census.nodes.keys() & {State.APPENDED, State.REWRITTEN, State.OVERWRITTEN}:
        return f"Some nodes have been written to since the compaction. {describe(census)}"
    return None


def _damaged_cut(
    database: Database, model: StoredModel, live: Graph, parts: Sequence[Findings]
) -> list[str]:
    pairs, leaves = live.seams.links.pairs, np.zeros_like(live.seams.ids)
    for own, part in zip(live.on_seams, parts, strict=True):
        leaves[own] = part.seam_leaves
    pairs = pairs[leaves[pairs[:, 0]] != leaves[pairs[:, 1]]]
    on_seams = np.column_stack([live.seams.ids[pairs], leaves[pairs]])
    cuts = np.concatenate([on_seams, *(part.cuts for part in parts)])

    stored = Counter((a, b) for a, b, _ in read_cuts(database, model))
    borders = Counter(read_borders(database, model))
    damage = []
    if wrong := _differences(stored, cuts[:, :2].tolist()):
        damage.append(f"{wrong:,} cut edges are missing, doubled or out of place.")
    if wrong := _differences(borders, count_borders(cuts[:, 2:]).tolist()):
        damage.append(f"{wrong:,} borders between leaves are missing or wrong.")
    return damage


def _differences(stored: Counter[Any], expected: Sequence[Sequence[int]]) -> int:
    wanted = Counter(map(tuple, expected))
    return max((stored - wanted).total(), (wanted - stored).total())
