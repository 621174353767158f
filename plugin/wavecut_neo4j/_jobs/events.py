"""`events`: find the events and the suspects of a window, and write them as nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import wavecut
from wavecut_neo4j._catalog.findings import read_findings, replace_findings
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import require_model
from wavecut_neo4j._database import Database
from wavecut_neo4j._jobs.series import open_history
from wavecut_neo4j._messages.advice import command, counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reading.history import History, adjacency_of
from wavecut_neo4j._reading.rows import property_of
from wavecut_neo4j._reports.findings import Part, StoredFinding
from wavecut_neo4j._time.axis import Length, steps_in
from wavecut_neo4j._time.calendar import moments
from wavecut_neo4j._time.window import Window
from wavecut_neo4j._upgrade.models import upgraded_model

# What is usual is learnt from at least so many steps and cycles, also around a shorter window.
_FEWEST_STEPS, _FEWEST_CYCLES = 1000, 6


def find_events(
    database: Database,
    name: str,
    window: Window,
    source: str | None,
    cycle: Length | None,
    limit: int,
    dry_run: bool,
    progress: Progress,
) -> pd.DataFrame:
    """Events, and then suspects, each the strongest first."""
    if limit < 0:
        raise InputError(f"--limit must be at least 0, not {limit}.")
    model = require_model(database, name) if dry_run else upgraded_model(database, name, progress)
    history, source = open_history(database, model, source, None), property_of(model, source)
    if not ((span := history.span(window)) and len(history.ids)):
        raise InputError("There are no steps in that window. Widen it.")
    steps = None if cycle is None else max(steps_in(cycle, model.time_axis, "--cycle"), 1)
    wider = history.around(span, max(_FEWEST_STEPS, _FEWEST_CYCLES * (steps or 0)))
    if steps and steps > 1 and len(wider) < 2 * steps:
        raise InputError(
            f"The series is shorter than two cycles of {cycle}. Give a shorter --cycle, or 1."
        )
    values, adjacency = history.in_memory(wider), adjacency_of(database, history, progress)
    if not adjacency.nnz:
        progress.note(
            "Warning: the model has no edges, so this finds no suspects, and no event of several "
            "nodes. Link them with `sync`, by --relationship, --link or --near."
        )
    most = limit * -(-len(wider) // len(span))
    with progress.step("Looking for faulty sensors"):
        suspects = wavecut.suspects(adjacency, values, most)
    with progress.step("Looking for events"):
        events = wavecut.events(adjacency, values, steps, most)
    found = [
        own for kind in (events, suspects) for own in _within(kind, history, wider, span)[:limit]
    ]
    if not dry_run:
        with Lease(database, name).held("events", progress, patient=True) as lease:
            times = range(history.place(span.start), history.place(span.stop))
            replace_findings(lease, require_model(database, name), source, times, found)
    return _table(found, history)


def stored_finding(
    database: Database, history: History, name: str, span: range, number: int
) -> StoredFinding:
    """By its place among those in a window, counted from 1."""
    times = range(history.place(span.start), history.place(span.stop))
    found = read_findings(database.read, history.model, name, times)
    if not 1 <= number <= len(found):
        so_many = counted(len(found), "finding", "findings")
        raise InputError(
            f"That window has {so_many}, and no number {number}. "
            f"To find them, run this with the same window: {command('events', history.model.name)}"
        )
    return found[number - 1]


def _within(
    findings: Sequence[wavecut.Finding], history: History, wider: range, span: range
) -> list[StoredFinding]:
    found = []
    for each in findings:
        steps = each.steps + wider.start
        if (is_inside := (steps >= span.start) & (steps < span.stop)).any():
            ends = pd.Series(steps[is_inside]).groupby(each.nodes[is_inside]).agg(["min", "max"])
            times = history.place(ends["min"].to_numpy()), history.place(ends["max"].to_numpy() + 1)
            parts = [
                Part(*own) for own in np.column_stack([history.ids[ends.index], *times]).tolist()
            ]
            found.append(
                StoredFinding(each.kind, each.fault, each.score, int(is_inside.sum()), parts)
            )
    return found


def _table(found: Sequence[StoredFinding], history: History) -> pd.DataFrame:
    keys, axis = dict(zip(history.ids.tolist(), history.keys, strict=True)), history.model.time_axis

    def times(numbers: list[int]) -> Any:
        return moments(np.array(numbers, np.int64), axis.zone) if axis else numbers

    return pd.DataFrame(
        {
            "kind": [each.kind for each in found],
            "fault": pd.Series([each.fault for each in found], dtype=object),
            "from": times([each.start for each in found]),
            "to": times([each.stop for each in found]),
            "size": [len(each.parts) for each in found],
            "score": [each.score for each in found],
            "nodes": [[keys[part.node] for part in each.parts] for each in found],
        }
    ).set_axis(pd.RangeIndex(1, len(found) + 1, name="number"))
