"""`verify` on a packed model: check every page, and compare the lists and the graph with it."""

from typing import Any

import numpy as np

from wavecut_neo4j._database import Database
from wavecut_neo4j._jobs.packed.sealing import read_adjacency
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._model.fill_values import masked
from wavecut_neo4j._model.verify_report import EXAMPLES, StrayValue, VerifyReport
from wavecut_neo4j._source.extent import selected_ids
from wavecut_neo4j._source.readings.gather import read_all
from wavecut_neo4j._source.survey import Survey
from wavecut_neo4j._store.compaction.guards import rebuild_advice, survey_of_model
from wavecut_neo4j._store.decode import parents
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.deletions import Deletions
from wavecut_neo4j._store.packed.lists import Finding, Listing, Lists, Standing, differing
from wavecut_neo4j._store.packed.place import slot_of
from wavecut_neo4j._store.packed.series import Series
from wavecut_neo4j._store.packed.skeleton import Skeleton
from wavecut_neo4j._store.packed.troubles import out_of_step, unequal_steps
from wavecut_neo4j._store.tree import read_tree


def verify_packed(database: Database, model: StoredModel, progress: Progress) -> VerifyReport:
    """Unsealed steps are no finding: they are read exactly, and wait for a sync."""
    report, lists = VerifyReport(model.name), Lists(database, model)
    regions, report.damage = read_tree(database, model)
    is_whole = not report.damage
    with progress.step("Checking every page"):
        for name, series in lists.series.items():
            report.damage += lists.sealed[name].damage(series.sealed)
    findings = lists.survey(progress, lambda listing: _add_strays(report, lists, listing))
    if model.definition.readings:
        _compare_readings(database, lists, report, progress)

    found = survey_of_model(database, model, ())
    added = np.setdiff1d(selected_ids(database, found.definition, found.extent), lists.ids)
    examples = lists.sources.read(database.read, added[:EXAMPLES].tolist())
    report.added_nodes = len(added)
    report.added_examples = [node.element_id if node.key is None else node.key for node in examples]
    report.removed_nodes = max(0, model.figures.nodes - len({each.slot for each in findings}))

    trouble, _, advice = (out_of_step(model, findings) or "").partition("\n")
    if is_whole and not trouble and findings:
        parent = parents([regions[region] for region in range(len(regions))])
        _compare_graph(
            database, model, _skeleton(database, found, parent, findings, progress), report
        )
    for name in lists.series:
        counts = {each.called: each.new for each in findings if each.name == name and each.new}
        trouble = trouble or (counts and unequal_steps(name, counts)) or ""
    report.unreadable = trouble or None
    if report.damage or (report.stray_values and not trouble):
        report.next_step = rebuild_advice(database, model)
    elif trouble:
        report.next_step = advice or None
    elif not report.ok:
        report.next_step = f"To bring it up to date: {command('sync', model.name)}"
    return report


def _add_strays(report: VerifyReport, lists: Lists, listing: Listing) -> None:
    finding, decoded = listing.finding, listing.decoded
    if finding.standing not in (Standing.CORRECTED, Standing.REPLACED) or finding.repeats_history:
        return
    series, values = (
        lists.series[finding.name],
        np.array(listing.value[: len(decoded)], dtype=float),
    )
    if len(values) < len(decoded):
        return
    key = listing.source.element_id if listing.source.key is None else listing.source.key
    values = masked(values, lists.model.definition.missing)
    _compare(report, key, series, finding.place.positions(series.sealed), values, decoded)


def _compare_readings(
    database: Database, lists: Lists, report: VerifyReport, progress: Progress
) -> None:
    """Compare the sealed steps with the readings, wherever those have not been deleted."""
    definition, first = lists.model.definition, lists.model.definition.properties[0]
    readings = read_all(database, definition, np.array(lists.ids, dtype=np.int64), progress)
    nodes = {node.id: node for node in lists.sources.read(database.read, lists.ids)}
    late = 0
    for column, (name, series) in enumerate(lists.series.items()):
        span = range(series.sealed)
        for node, values in readings.series(column, span):
            for membership in nodes[node].memberships[:1] if node in nodes else ():
                decoded, is_lost = lists.sealed[name].salvage(
                    np.array([slot_of(membership.carried)]), span
                )
                is_deleted = Deletions.of(membership.carried, first).covers(span)
                is_late = np.isnan(decoded[0]) & ~is_lost[0] & ~np.isnan(values)
                late += int(np.count_nonzero(is_late))
                own = np.flatnonzero(~is_deleted & ~np.isnan(decoded[0] + values))
                key = nodes[node].element_id if nodes[node].key is None else nodes[node].key
                _compare(report, key, series, own, values[own], decoded[0, own])
    if late:
        report.unchecked = f"Values that came after their step was sealed as a gap: {late:,}."


def _compare(
    report: VerifyReport, key: Any, series: Series, positions: Ids, values: Floats, decoded: Floats
) -> None:
    if not len(strays := differing(values, decoded, series.bound)):
        return
    excess = np.nan_to_num(np.abs(values - decoded)[strays] - series.bound, nan=np.inf)
    worst = strays[excess.argmax()]
    stray = StrayValue(
        key,
        series.property,
        int(positions[worst]),
        float(values[worst]),
        float(decoded[worst] - series.bound),
        float(decoded[worst] + series.bound),
        float(excess.max()),
    )
    report.stray_values += len(strays)
    report.worst = sorted([*report.worst, stray], key=lambda each: -each.excess)[:EXAMPLES]


def _skeleton(
    database: Database,
    found: Survey,
    parent: np.ndarray,
    findings: list[Finding],
    progress: Progress,
) -> Skeleton:
    members = sorted({(each.node, each.slot, each.membership.leaf) for each in findings})
    ids, slots, leaves = np.array(members).T
    pairs = np.column_stack(read_adjacency(database, found, ids, progress).nonzero())
    return Skeleton(parent, ids, slots, leaves, pairs)


def _compare_graph(
    database: Database, model: StoredModel, skeleton: Skeleton, report: VerifyReport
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
