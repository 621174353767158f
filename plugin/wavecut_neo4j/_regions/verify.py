"""`verify`: pull the graph again, and compare it with what the model says."""

from contextlib import closing
from typing import Any

from wavecut_neo4j._catalog.models import StoredModel, require_model
from wavecut_neo4j._compaction.census import State
from wavecut_neo4j._compaction.guards import (
    rebuild_advice,
    survey_of_model,
)
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.pull import pull, refuse_idle_scheduler
from wavecut_neo4j._graph.readings.axis import measure
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compaction.advice import describe
from wavecut_neo4j._regions.compaction.copies import Copies
from wavecut_neo4j._regions.compare import compare_members
from wavecut_neo4j._reports.verify import VerifyReport
from wavecut_neo4j._series.verify import compare_packed
from wavecut_neo4j._tree.regions import read_tree


def verify(
    database: Database, name: str, scheduler: str | None, progress: Progress
) -> VerifyReport:
    """Compare the live build with the graph, in the partitions of its definition."""
    while True:
        model = require_model(database, name)
        refuse_idle_scheduler(model.definition, scheduler)
        report = VerifyReport(name)
        regions, report.damage = read_tree(database, model)
        if model.definition.pack:
            compare_packed(database, model, regions, report, progress)
        else:
            _compare(database, model, regions, report, scheduler, progress)
        now = require_model(database, name)
        if report.ok or (now.version, now.compacted) == (model.version, model.compacted):
            report.next_step = None if report.ok else _next_step(database, model, report)
            return report
        progress.note("Another job changed the model meanwhile; starting again.")


def _next_step(database: Database, model: StoredModel, report: VerifyReport) -> str | None:
    if report.damage or not model.definition.pack:
        return rebuild_advice(database, model, not (report.damage or report.unreadable))
    if report.next_step or report.unreadable:
        return report.next_step
    return f"To bring it up to date: {command('sync', model.name)}"


def _compare(
    database: Database,
    model: StoredModel,
    regions: dict[int, dict[str, Any]],
    report: VerifyReport,
    scheduler: str | None,
    progress: Progress,
) -> None:
    found = survey_of_model(database, model, model.definition.properties)
    if not found.extent.nodes:
        report.removed_nodes = model.figures.nodes
        return
    try:
        live = pull(database, found, scheduler, progress)
    except InputError as error:
        report.unreadable = _newer_values(database, model) or str(error)
        return
    with closing(live):
        compare_members(database, model, regions, live, report)
    if (axis := model.definition.time_axis) and model.definition.readings:
        extent, _ = measure(database, found.definition)
        steps = axis.nearest(extent.last) + 1 if extent.readings else 0
        report.added_steps = max(0, steps - (next(iter(found.lengths.values())) or 0))


def _newer_values(database: Database, model: StoredModel) -> str | None:
    """Explain a failed pull if values were written after a compaction.

    New steps make lists of the wrong length. The pull's own error would tell the user to correct
    them, though they are valid data.
    """
    if not model.compacted:
        return None
    census = Copies(database, model).census(Progress())
    if census.nodes.keys() & {State.APPENDED, State.REWRITTEN, State.OVERWRITTEN}:
        return f"Some nodes have been written to since the compaction. {describe(census)}"
    return None
