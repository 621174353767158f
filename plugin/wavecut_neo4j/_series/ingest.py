"""`ingest`: put the rows of loggers' tables straight into a packed model."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.jar import refuse_old_jar
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel, find_model
from wavecut_neo4j._catalog.publish import clean_up
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import IngestChoices, SyncChoices
from wavecut_neo4j._definition.log_options import LogOptions
from wavecut_neo4j._files import Source
from wavecut_neo4j._files.logs import Known, LogReader
from wavecut_neo4j._graph.cautions import warn_of_bands
from wavecut_neo4j._graph.memory import check_segment_memory
from wavecut_neo4j._graph.survey import survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._reports.jobs import IngestReport
from wavecut_neo4j._series.coders import coding
from wavecut_neo4j._series.founding import Founding
from wavecut_neo4j._series.ingest_definition import check_fits, new_definition
from wavecut_neo4j._series.ingestion import put_tables
from wavecut_neo4j._series.owners import (
    create_nodes,
    missing_keys,
    owners_among,
    stored_keys,
    with_key,
)
from wavecut_neo4j._series.sources.files import Tables
from wavecut_neo4j._series.store.store import Coder
from wavecut_neo4j._series.update import Update
from wavecut_neo4j._time.axis import Interval, time_text
from wavecut_neo4j._values.fill_values import Extremes
from wavecut_neo4j._values.readings import Rows


def ingest(
    database: Database,
    name: str,
    sources: Sequence[Source],
    given: Mapping[str, Any],
    choices: IngestChoices,
    progress: Progress,
) -> IngestReport:
    """`given` are the fields of a definition. A bad row or a kill leaves the model as it was."""
    job = _Ingest(database, name, sources, given, choices, progress)
    if choices.dry_run:
        return job.run(None, Coder())
    with (
        coding(choices.scheduler, progress) as coder,
        Lease(database, name).held("ingest", progress, patient=True) as lease,
    ):
        now = find_model(database, name)
        if (now and now.definition) != (job.model and job.model.definition):  # by another job
            job = _Ingest(database, name, sources, given, choices, progress)
        job.model = now
        return job.run(lease, coder)


class _Ingest:
    """It reads and checks all rows when it is made, and writes nothing before `run`."""

    def __init__(
        self,
        database: Database,
        name: str,
        sources: Sequence[Source],
        given: Mapping[str, Any],
        choices: IngestChoices,
        progress: Progress,
    ):
        self._database, self._name, self._progress = database, name, progress
        self._stopwatch = Stopwatch()
        self.model = model = find_model(database, name)
        definition = (
            check_fits(name, model.definition, given) if model else new_definition(name, given)
        )
        OWN_NAMES.refuse(definition.labels, definition.relationships)
        refuse_old_jar(database, "`ingest`")
        definition = with_key(database, definition)
        remembered = LogOptions.stored(model.file_options if model else ())
        keys = stored_keys(database, definition)
        self._options = choices.reading.over(remembered)
        known = Known(
            definition, bool(model or given.get("properties")), keys, choices.reading, remembered
        )
        self._missing: list[Any] = []
        self._reader = reader = LogReader(sources, known)
        with self._stopwatch("read"), progress.step("Reading the rows") as advance:

            def checked_rows() -> Iterator[Rows]:
                for rows in reader.rows():
                    self._missing = missing_keys(definition, reader.keys, keys, choices.create)
                    advance(len(rows.times))
                    yield rows

            self._tables = tables = Tables(checked_rows(), self._options.combine)
        for note in dict.fromkeys(reader.notes):
            progress.note(note)
        if model:
            self._definition = model.definition
        elif not len(tables):
            raise InputError("There is no value in those tables, so there is no model to make.")
        else:
            found = {"properties": reader.known.definition.properties, "key": definition.key}
            definition = new_definition(name, {**given, **found})
            axis = definition.time_axis or tables.find_axis(definition)
            start = definition.start or time_text(axis.start)
            every = str(Interval(axis.every, axis.months))
            self._definition = replace(definition, start=start, every=every)
        if len(tables):
            assert self._definition.time_axis
            tables.lay(self._definition.time_axis, list(reader.keys))
            check_segment_memory(len(keys) + len(self._missing), max(map(len, tables.spans())))

    def run(self, lease: Lease | None, coder: Coder) -> IngestReport:
        """Without a lease, it is a dry run."""
        tables, model, counts = self._tables, self.model, Counter[str]()
        if len(tables):
            if lease:
                create_nodes(self._database, self._definition, self._missing)
            with self._stopwatch("write" if lease else "encode"):
                model, counts = (
                    self._add(model, lease, coder) if model else self._found(lease, coder)
                )
        outcome: Any = "written" if counts["new"] or counts["changed"] else "unchanged"
        axis, zone = self._definition.time_axis, self._definition.zone
        ends = (
            [time_text(axis.at(int(tables.steps[i])), zone) for i in (0, -1)]
            if axis and len(tables)
            else [None] * 2
        )
        return IngestReport(
            self._name,
            outcome if lease else "dry run",
            self._definition,
            model.figures if model else None,
            self._stopwatch.seconds,
            counts["new"],
            counts["changed"],
            counts["unchanged"],
            len(self._missing),
            ends[0],
            ends[1],
            list(dict.fromkeys(self._reader.shapes)),
        )

    def _found(self, lease: Lease | None, coder: Coder) -> tuple[StoredModel | None, Counter[str]]:
        database, tables, progress = self._database, self._tables, self._progress
        self._warn(range(0))
        if self._missing and not lease:  # There is no graph yet to fit a tree to.
            return None, Counter(new=self._count(np.arange(tables.nodes)))
        found = survey(database, self._definition, OWN_NAMES, progress)
        new = Founding(database, self._name, found, SyncChoices(), progress)
        members = new.sighting.members
        owners, samples = owners_among(members, list(self._reader.keys), ()), {}
        rows = np.searchsorted([m.node for m in members], [m.node for m in owners])
        for name in self._definition.properties:
            low, high = (
                own.get(name, np.full(len(owners), np.nan)) for own in (tables.lows, tables.highs)
            )
            extremes = np.append(low, high)
            new.set_bound(
                name, extremes[~np.isnan(extremes)].tolist(), owners, np.nan_to_num(high - low)
            )
            values = tables.block(name, rows, max(tables.spans(), key=len)).values
            samples[name] = np.full((len(members), values.shape[1]), np.nan)
            samples[name][rows] = values
        new.fit(samples, len(tables.steps))
        if lease:
            clean_up(lease, None, progress)
            new.write_tree(lease, None)
        counts = put_tables(new.ground, tables, owners, new.network, coder, None, progress)
        model = new.publish(self._options.to_store())
        warn_of_bands(database, model.definition, model.figures, OWN_NAMES, progress)
        return model, counts

    def _add(
        self, model: StoredModel, lease: Lease | None, coder: Coder
    ) -> tuple[StoredModel, Counter[str]]:
        update = Update(
            self._database, model, model.definition, SyncChoices(), lease, self._progress
        )
        update.model = replace(update.model, file_options=self._options.to_store())
        if not model.definition.ingested:
            update.sync(fewest=1)  # What waits in the source is older than these rows.
        held = update.ground.stores[model.definition.properties[0]].series.span()
        self._warn(held)
        unmade = () if lease else set(map(str, self._missing))
        owners = owners_among(update.sighting.members, list(self._reader.keys), unmade)

        def publish(counts: Counter[str]) -> None:
            if counts["new"] or counts["changed"] or update.is_pending():
                update.publish()

        arguments = update.ground, self._tables, owners, update.network, coder
        counts = put_tables(*arguments, publish if lease else None, self._progress)
        counts["new"] += self._count(np.flatnonzero([each.slot < 0 for each in owners]))
        return update.result(), counts

    def _count(self, nodes: Any) -> int:
        """The values of some of the rows' nodes."""
        tables = self._tables
        blocks = (
            tables.block(n, np.arange(tables.nodes), span)
            for n in tables.lows
            for span in tables.spans()
            if len(nodes)
        )
        return sum(int(block.is_stated[nodes].sum()) for block in blocks)

    def _warn(self, held: range) -> None:
        tables, keys = self._tables, list(self._reader.keys)
        warnings = [tables.far_off(held), tables.straddling()]
        for name, low in tables.lows.items():
            extremes = Extremes.of(np.column_stack([low, tables.highs[name]]), np.arange(len(keys)))
            warnings.append(extremes.warning(name, lambda node: f"the node {keys[node]!r}"))
        for warning in filter(None, warnings):
            self._progress.note(warning)
