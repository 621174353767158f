"""The sync, as one straight line."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._errors import ModelBusyError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store.compaction import refuse_compacted_sources, refuse_if_compacted
from wavecut_neo4j._store.lease import Lease, wait_until_free
from wavecut_neo4j._store.models import Figures, StoredModel, find_model
from wavecut_neo4j._store.sweep import stale_builds
from wavecut_neo4j._store.tree import is_whole
from wavecut_neo4j._sync.encode import Build, encode, tolerances_of
from wavecut_neo4j._sync.fit import fit
from wavecut_neo4j._sync.memory import check_memory
from wavecut_neo4j._sync.publish import clean_up, publish, retire
from wavecut_neo4j._sync.pull import Subgraph, pull, survey
from wavecut_neo4j._sync.write import new_build_id, write


@dataclass(frozen=True)
class SyncReport:
    """What a sync did."""

    name: str
    outcome: Literal["written", "unchanged", "dry run"]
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


def sync(
    database: Database,
    name: str,
    definition: Definition,
    progress: Progress,
    *,
    dry_run: bool = False,
    force: bool = False,
) -> SyncReport:
    """Fit a model to the graph as it is now, and make it live. Bad input writes nothing."""
    timed = _Stopwatch()
    abandoned = None if dry_run else wait_until_free(database, name, progress)
    before = _refuse_compacted(database, name, definition)
    with timed("pull"):
        found = survey(database, definition)
        check_memory(found)
        subgraph = pull(database, found, progress)
        definition, tolerances = subgraph.definition, tolerances_of(subgraph)
    # A compaction that began during the pull would have looked like missing values.
    live = _refuse_compacted(database, name, definition)

    def prepare() -> Build:
        with timed("fit"):
            tree, size_rule = fit(subgraph, tolerances, progress)
        with timed("encode"):
            return encode(subgraph, tree, tolerances, size_rule)

    def current(model: StoredModel | None) -> SyncReport | None:
        if model and not force and _is_current(database, model, subgraph):
            return SyncReport(name, "unchanged", definition, model.figures, timed.seconds)
        return None

    if dry_run:
        return SyncReport(name, "dry run", definition, prepare().figures, timed.seconds)
    if not (abandoned or stale_builds(database, name)) and (unchanged := current(live)):
        return unchanged

    with Lease(database, name).held("sync", progress) as lease:
        refuse_if_compacted(live := find_model(database, name))
        with timed("clean up"):
            clean_up(lease, live, progress)
        if unchanged := current(live):
            return unchanged
        if live and live.build != (before and before.build):
            raise ModelBusyError(
                f"Another sync published model {name!r} while this one was reading, "
                "perhaps from newer data. Run it again."
            )
        build = prepare()
        with timed("write"):
            build_id = new_build_id()
            skipped = write(lease, build, build_id, progress)
        with timed("publish"):
            handover = publish(lease, build.model(name, build_id), replaces=live)
        if handover:
            with timed("clean up"):
                retire(lease, handover, progress)
    if skipped:
        advice = "" if definition.key else " With --key, a changed node would be kept."
        progress.note(
            f"{skipped:,} nodes were deleted or changed during the sync, and are not in the "
            f"model. The next sync makes up for it.{advice}"
        )
    return SyncReport(name, "written", definition, build.figures, timed.seconds, skipped)


def _is_current(database: Database, model: StoredModel, subgraph: Subgraph) -> bool:
    """Whether the model was made from this very input, and is still whole."""
    made_from = (model.definition, model.values_checksum, model.edges_checksum)
    pulled = (subgraph.definition, subgraph.values_checksum(), subgraph.edges_checksum())
    return made_from == pulled and is_whole(database, model)


def _refuse_compacted(database: Database, name: str, definition: Definition) -> StoredModel | None:
    refuse_if_compacted(model := find_model(database, name))
    refuse_compacted_sources(database, name, definition)
    return model
