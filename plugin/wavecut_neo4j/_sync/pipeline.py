"""The sync, as one straight line. Each step is mapped over the parts of the graph."""

import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._errors import ModelBusyError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store.compaction import (
    end_compaction,
    refuse_compacted_sources,
    refuse_only_copies,
)
from wavecut_neo4j._store.lease import Lease, wait_until_free
from wavecut_neo4j._store.models import Figures, StoredModel, find_model
from wavecut_neo4j._store.sweep import stale_builds
from wavecut_neo4j._sync.encode import Build, encode, tolerances_of, weigh
from wavecut_neo4j._sync.fit import fitter, smallest
from wavecut_neo4j._sync.memory import check_memory
from wavecut_neo4j._sync.publish import clean_up, publish, retire
from wavecut_neo4j._sync.pull import survey
from wavecut_neo4j._sync.pull.graph import Graph
from wavecut_neo4j._sync.pull.partitions import divide
from wavecut_neo4j._sync.workers import Cluster, Workers, workers_for
from wavecut_neo4j._sync.write import new_build_id, write
from wavecut_neo4j._verify import matches

Outcome = Literal["written", "unchanged", "dry run"]


@dataclass(frozen=True)
class SyncReport:
    """What a sync did."""

    name: str
    outcome: Outcome
    definition: Definition
    figures: Figures
    seconds: Mapping[str, float]
    """The time that each step took."""
    skipped_nodes: int = 0
    """Nodes left out because they were deleted or replaced during the sync."""


@dataclass
class _Stopwatch:
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def __call__(self, step: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[step] = self.seconds.get(step, 0) + time.perf_counter() - started


class Job:
    """The steps of a sync, with their timings. Creating one pulls; only `commit` writes."""

    def __init__(
        self, database: Database, definition: Definition, workers: Workers, progress: Progress
    ):
        self._database, self._progress, self._timed = database, progress, _Stopwatch()
        with self._timed("pull"):
            parts = divide(database, survey(database, definition, progress), progress)
            check_memory(parts, on_cluster=isinstance(workers, Cluster))
            self.graph = Graph(parts, workers)
        self._tolerances = tolerances_of(self.graph)

    @cached_property
    def build(self) -> Build:
        """The fitted and encoded tree."""
        graph, definition = self.graph, self.graph.definition
        with self._timed("fit"):
            fit_at = fitter(graph)
            with self._progress.step("Fitting"):
                if definition.max_error and definition.regions is definition.cut_edges is None:
                    plan = smallest(fit_at, lambda plan: weigh(graph, plan, self._tolerances))
                    size_rule: str | None = "Of the sizes tried, this one makes the store smallest."
                else:
                    plan = fit_at(definition.regions)
                    size_rule = plan.tree.size_rule
        with self._timed("encode"):
            return encode(graph, plan, self._tolerances, size_rule)

    def report(self, name: str, outcome: Outcome, figures: Figures, skipped: int = 0) -> SyncReport:
        """What the job has done so far."""
        seconds = dict(self._timed.seconds)
        return SyncReport(name, outcome, self.graph.definition, figures, seconds, skipped)

    def commit(self, name: str, before: StoredModel | None, force: bool) -> SyncReport:
        """Write and publish, unless the model, which was `before` at the pull, is current."""
        database, progress, timed = self._database, self._progress, self._timed
        abandoned = wait_until_free(database, name, progress)
        # A compaction that began during the pull would have looked like missing values.
        live = refuse_compacted(database, name, self.graph.definition, progress)
        is_tidy = not (abandoned or stale_builds(database, name) or (live and live.compacted))
        if live and is_tidy and not force and self._is_current(live):
            return self.report(name, "unchanged", live.figures)

        with Lease(database, name).held("sync", progress) as lease:
            live = refuse_compacted(database, name, self.graph.definition, progress)
            if live and live.compacted:
                end_compaction(lease)  # Every value is back, as after importing them again.
            with timed("clean up"):
                clean_up(lease, live, progress)
            if live and not force and self._is_current(live):
                return self.report(name, "unchanged", live.figures)
            if live and live.build != (before and before.build):
                raise ModelBusyError(
                    f"Another sync published model {name!r} while this one was reading, "
                    "perhaps from newer data. Run it again."
                )
            build, build_id = self.build, new_build_id()
            with timed("write"):
                skipped = write(lease, build, build_id, progress)
            with timed("publish"):
                handover = publish(lease, build.model(name, build_id), replaces=live)
            if handover:
                with timed("clean up"):
                    retire(lease, handover, progress)
        if skipped:
            progress.note(
                f"{skipped:,} nodes were deleted or changed during the sync, and are not in the "
                "model. The next sync makes up for it."
            )
        return self.report(name, "written", build.figures, skipped)

    def _is_current(self, model: StoredModel) -> bool:
        """Whether the model was made from this very input, and is still whole."""
        graph = self.graph
        made_from = (model.definition, model.values_checksum, model.edges_checksum)
        pulled = (graph.definition, graph.values_checksum, graph.edges_checksum)
        return made_from == pulled and matches(self._database, model, graph)


def sync(
    database: Database,
    name: str,
    definition: Definition,
    progress: Progress,
    *,
    dry_run: bool = False,
    force: bool = False,
    scheduler: str | None = None,
) -> SyncReport:
    """Fit a model to the graph as it is now, and make it live. Bad input writes nothing."""
    if not dry_run:
        wait_until_free(database, name, progress)
    before = refuse_compacted(database, name, definition, progress)
    with closing(workers_for(database, definition, scheduler, progress)) as workers:
        job = Job(database, definition, workers, progress)
        if dry_run:
            return job.report(name, "dry run", job.build.figures)
        return job.commit(name, before, force)


def refuse_compacted(
    database: Database, name: str, definition: Definition, progress: Progress
) -> StoredModel | None:
    """The model of that name, if any, provided that neither it nor its sources are compacted."""
    refuse_only_copies(database, model := find_model(database, name), progress)
    refuse_compacted_sources(database, name, definition)
    return model
