"""`ingest`: put the rows of loggers' tables straight into a packed model."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._definition.choices import IngestChoices, SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.log_options import LogOptions
from wavecut_neo4j._files import Source as FileOrFrame
from wavecut_neo4j._files.logs import Known, LogReader
from wavecut_neo4j._graph.memory import check_segment_memory
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._reports.jobs import IngestReport, Outcome
from wavecut_neo4j._series.backend import SeriesBackend
from wavecut_neo4j._series.coders import coding
from wavecut_neo4j._series.creating import Sample, create_series_model, fit_build
from wavecut_neo4j._series.ingest_definition import check_fits, new_definition
from wavecut_neo4j._series.members import Member, ids_of, slots_of
from wavecut_neo4j._series.owners import missing_keys, owners_among
from wavecut_neo4j._series.scanning import scan_for_sync
from wavecut_neo4j._series.sources.kinds import source_of
from wavecut_neo4j._series.sources.source import ScanRequest
from wavecut_neo4j._series.sources.tables import Tables
from wavecut_neo4j._series.store.store import Coder
from wavecut_neo4j._series.updating import ModelUpdate
from wavecut_neo4j._time.axis import Interval, time_text
from wavecut_neo4j._values.fill_values import Extremes


class _CheckedRows(NamedTuple):
    """An ingest's rows, read and checked, and the definition that they were read for."""

    tables: Tables
    keys: list[str]
    definition: Definition
    options: LogOptions
    missing_keys: list[Any]
    shapes: list[str]


def ingest(
    backend: SeriesBackend,
    sources: Sequence[FileOrFrame],
    given: Mapping[str, Any],
    choices: IngestChoices,
) -> IngestReport:
    """`given` are the fields of a definition. A bad row or a kill leaves the model as it was."""
    stopwatch = Stopwatch()
    model = backend.find_model()
    with stopwatch("read"):
        rows = _read(backend, model, sources, given, choices)
    counts = Counter[str]()
    with ExitStack() as stack:
        coder = Coder()
        if not choices.dry_run:
            coder = stack.enter_context(coding(choices.scheduler, backend.progress))
            stack.enter_context(backend.writing("ingest", patient=True))
            earlier, model = model, backend.find_model()
            if (earlier and earlier.definition) != (model and model.definition):  # by another job
                rows = _read(backend, model, sources, given, choices)
        if len(rows.tables):
            with stopwatch("encode" if choices.dry_run else "write"):
                backend.create_nodes(rows.definition, rows.missing_keys)
                if model:
                    model, counts = _add(backend, model, rows, coder, choices.dry_run)
                else:
                    model, counts = _create(backend, rows, coder, choices.dry_run)
    outcome: Outcome = "written" if counts["new"] or counts["changed"] else "unchanged"
    first, last = rows.tables.first_and_last() if len(rows.tables) else (None, None)
    return IngestReport(
        name=backend.name,
        outcome="dry run" if choices.dry_run else outcome,
        definition=rows.definition,
        figures=model.figures if model else None,
        seconds=stopwatch.seconds,
        new=counts["new"],
        changed=counts["changed"],
        unchanged=counts["unchanged"],
        created_nodes=len(rows.missing_keys),
        first=first,
        last=last,
        shapes=rows.shapes,
    )


def _read(
    backend: SeriesBackend,
    model: StoredModel | None,
    sources: Sequence[FileOrFrame],
    given: Mapping[str, Any],
    choices: IngestChoices,
) -> _CheckedRows:
    definition = check_fits(model, given) if model else new_definition(backend.name, given)
    OWN_NAMES.refuse(definition.labels, definition.relationships)
    definition = replace(definition, key=definition.key or backend.find_key(definition))
    stored_keys = backend.keys_by_text(definition)
    remembered = LogOptions.stored(model.file_options if model else ())
    options = choices.reading.over(remembered)
    has_properties = bool(model or given.get("properties"))
    reader = LogReader(
        sources, Known(definition, has_properties, stored_keys, choices.reading, remembered)
    )
    tables = Tables(options.combine)
    missing: list[Any] = []
    with backend.progress.step("Reading the rows") as advance:
        for rows in reader.rows():
            missing = missing_keys(definition, reader.keys, stored_keys, choices.create, model)
            tables.add(rows)
            advance(len(rows.times))
    for note in dict.fromkeys(reader.notes):
        backend.progress.note(note)
    if model:
        definition = model.definition
    elif len(tables):
        found_out = {"properties": reader.known.definition.properties, "key": definition.key}
        definition = _with_axis(new_definition(backend.name, {**given, **found_out}), tables)
    else:
        raise InputError("There is no value in those tables, so there is no model to make.")
    if len(tables):
        assert definition.time_axis
        tables.lay(definition.time_axis, list(reader.keys))
        check_segment_memory(len(stored_keys) + len(missing), max(map(len, tables.spans())))
    shapes = list(dict.fromkeys(reader.shapes))
    return _CheckedRows(tables, list(reader.keys), definition, options, missing, shapes)


def _with_axis(definition: Definition, tables: Tables) -> Definition:
    axis = definition.time_axis or tables.find_axis(definition)
    start = definition.start or time_text(axis.start)
    return replace(definition, start=start, every=str(Interval(axis.every, axis.months)))


def _create(
    backend: SeriesBackend, rows: _CheckedRows, coder: Coder, dry_run: bool
) -> tuple[StoredModel | None, Counter[str]]:
    tables = rows.tables
    _warn(rows, range(0), backend.progress)
    if rows.missing_keys and dry_run:  # There is no graph yet to fit a tree to.
        return None, Counter(new=tables.count_values(np.arange(tables.nodes)))
    build = backend.new_build(backend.survey(rows.definition))
    members = scan_for_sync(backend, build, ScanRequest()).members
    owners = owners_among(members, rows.keys, ())
    samples = {name: _sample(tables, name, members, owners) for name in build.stores}
    fitted = fit_build(backend, build, members, samples)
    for store in build.stores.values():
        store.coder = coder
    counts = Counter[str]()
    backend.make_room(build.definition, guard=lambda model: {})
    model, _ = create_series_model(
        backend,
        fitted,
        lambda intake: counts.update(intake.put_tables(tables, owners)),
        replaces=None,
        file_options=rows.options.to_store(),
    )
    return model, counts


def _sample(
    tables: Tables, name: str, members: Sequence[Member], owners: Sequence[Member]
) -> Sample:
    nothing = np.full(len(owners), np.nan)
    lows = tables.lows.get(name, nothing)
    highs = tables.highs.get(name, nothing)
    spreads = np.zeros(len(members))
    rows = np.searchsorted(ids_of(members), [owner.node for owner in owners])
    spreads[rows] = np.nan_to_num(highs - lows)
    segment = tables.values_of(name, members, max(tables.spans(), key=len))
    spread = float(np.fmax.reduce(highs) - np.fmin.reduce(lows))
    return Sample(segment, spreads, spread, len(tables.steps))


def _add(
    backend: SeriesBackend, model: StoredModel, rows: _CheckedRows, coder: Coder, dry_run: bool
) -> tuple[StoredModel, Counter[str]]:
    tables = rows.tables
    request = ScanRequest(choices=SyncChoices(), tables=tables)
    update = ModelUpdate.open(backend, model, model.definition, request)
    unmade = set(map(str, rows.missing_keys)) if dry_run else set()
    owners = owners_among(update.scan.members, rows.keys, unmade)
    update.file_options = rows.options.to_store()
    amended = update.take_in_source(dry_run)  # What the source has is older than these rows.
    _warn(rows, update.build.stores[model.definition.properties[0]].series.span(), backend.progress)
    source = source_of(backend, update.build)
    if not (source.outside_the_graph or dry_run):
        update.publish(has_changed_values=bool(amended))
        # The source goes first. If the store did, a sync after a kill would undo the rows.
        source.editor().overwrite(update.scan.members, tables)
        update.read_members_again()
        owners = owners_among(update.scan.members, rows.keys, unmade)
    for store in update.build.stores.values():
        store.coder = coder
    counts = update.intake.put_tables(tables, owners)
    update.publish(has_changed_values=bool(counts["new"] or counts["changed"]))
    counts["new"] += tables.count_values(np.flatnonzero(slots_of(owners) < 0))
    return update.model(), counts


def _warn(rows: _CheckedRows, stored_steps: range, progress: Progress) -> None:
    tables = rows.tables
    warnings = [tables.far_off(stored_steps), tables.straddling()]
    for name, lows in tables.lows.items():
        ends = np.column_stack([lows, tables.highs[name]])
        extremes = Extremes.of(ends, np.arange(len(rows.keys)))
        warnings.append(extremes.warning(name, lambda node: f"the node {rows.keys[node]!r}"))
    for warning in filter(None, warnings):
        progress.note(warning)
