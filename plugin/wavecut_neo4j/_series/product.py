"""Packed models, as `_jobs/products.py` describes a product."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import wavecut_cypher
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.backup import Backup
from wavecut_neo4j._compaction.guards import ListOffsets, ReplacementGuard
from wavecut_neo4j._compaction.overwrites import overwrites_steps
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import CompactChoices, RestoreChoices, SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.pull import refuse_idle_scheduler
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reading.history import History, ReadOptions
from wavecut_neo4j._reading.rows import Answer
from wavecut_neo4j._reading.stretches import ChooseSpan, Stretches
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._reports.jobs import CompactReport, RestoreReport, SyncReport
from wavecut_neo4j._reports.verify import VerifyReport
from wavecut_neo4j._series.compact import check_series_compactable, compact_series
from wavecut_neo4j._series.neo4j.backend import Neo4jBackend
from wavecut_neo4j._series.neo4j.states import state_of
from wavecut_neo4j._series.query import read_series_stretches, run_series_helper
from wavecut_neo4j._series.reading import Snapshot
from wavecut_neo4j._series.replacing import check_series_replaceable
from wavecut_neo4j._series.restore import restore_series
from wavecut_neo4j._series.sync import sync_series
from wavecut_neo4j._series.verify import verify_series
from wavecut_neo4j._series.view import SeriesView
from wavecut_neo4j._values.arrays import Floats


@dataclass(frozen=True)
class SeriesProduct:
    database: Database
    progress: Progress

    def sync(
        self, name: str, definition: Definition, choices: SyncChoices, guard: ReplacementGuard
    ) -> SyncReport:
        refuse_idle_scheduler(definition, choices.scheduler)
        return sync_series(self._backend(name), definition, choices, guard)

    def refresh(
        self, model: StoredModel, choices: SyncChoices, guard: ReplacementGuard
    ) -> SyncReport:
        reason = "The model is packed, so there are no regions to repair."
        self.progress.remark(f"{reason} Running `sync` instead.")
        report = self.sync(model.name, model.definition, choices, guard)
        return replace(report, full_sync_because=reason)

    def check_replaceable(
        self, model: StoredModel, new: Definition | None, choices: SyncChoices
    ) -> ListOffsets:
        return check_series_replaceable(self._backend(model.name), model, new, choices)

    def check_compactable(self, model: StoredModel, choices: CompactChoices) -> None:
        check_series_compactable(self._backend(model.name), model, choices)

    def compact(self, name: str, choices: CompactChoices) -> CompactReport:
        return compact_series(self._backend(name), choices)

    def restore(
        self, name: str, backups: Sequence[Backup], choices: RestoreChoices, uses_model: bool
    ) -> RestoreReport:
        return restore_series(self._backend(name), backups, choices, uses_model)

    def verify(self, model: StoredModel, scheduler: str | None) -> VerifyReport:
        with self.database.reading() as database:
            return verify_series(Neo4jBackend(database, model.name, self.progress), model)

    def load_loses_steps(
        self, model: StoredModel, name: str, carried: Mapping[str, Any], old: Floats, new: Floats
    ) -> bool:
        stored_end = model.first_step + (model.figures.properties[name].length or 0)
        steps = (state_of(carried, name).offset or 0) + np.arange(len(old))
        # Until it is compacted, a stored value may be corrected.
        return overwrites_steps(old, new, steps, (steps >= stored_end) | model.compacted)

    def guards_lists(self, model: StoredModel) -> bool:
        return True

    def run_helper(
        self,
        model: StoredModel,
        helper: wavecut_cypher.Helper,
        given: Mapping[str, Any],
        keys: Sequence[Any] | None,
    ) -> Answer:
        return run_series_helper(self.database, model, helper, given, keys)

    def stretches(
        self, model: StoredModel, name: str, keys: Sequence[Any] | None, choose: ChooseSpan
    ) -> Stretches:
        return read_series_stretches(self.database, model, name, keys, choose)

    def history(
        self, model: StoredModel, name: str, keys: Sequence[Any] | None, options: ReadOptions
    ) -> History:
        snapshot = Snapshot.of_keys(self.database, model, name, keys)
        snapshot.on_damage = options.on_damage
        return snapshot.history(options.is_carried)

    def view(self, model: StoredModel) -> View:
        return SeriesView(self.database, model, self.progress)

    def _backend(self, name: str) -> Neo4jBackend:
        return Neo4jBackend(self.database, name, self.progress)
