"""The sync, as one straight line."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._store.compaction import refuse_compacted_sources, refuse_if_compacted
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import Figures, StoredModel, find_model
from wavecut_neo4j._store.sweep import sweep
from wavecut_neo4j._sync.encode import encode
from wavecut_neo4j._sync.fit import fit
from wavecut_neo4j._sync.publish import publish, retire
from wavecut_neo4j._sync.pull import pull, survey
from wavecut_neo4j._sync.write import new_build_id, write


@dataclass(frozen=True)
class SyncReport:
    """What a sync did."""

    name: str
    outcome: Literal["written", "dry run"]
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
    database: Database, name: str, definition: Definition, progress: Progress, *, dry_run: bool
) -> SyncReport:
    """Fit a model to the graph as it is now, and make it live."""
    timed = _Stopwatch()
    _refuse_compacted(database, name, definition)
    with timed("pull"):
        subgraph = pull(database, survey(database, definition), progress)
        definition = subgraph.definition
    # A compaction that began during the pull would have looked like missing values.
    _refuse_compacted(database, name, definition)
    with timed("fit"):
        tree, size_rule = fit(subgraph, progress)
    with timed("encode"):
        build = encode(subgraph, tree, size_rule)
    if dry_run:
        return SyncReport(name, "dry run", definition, build.figures, timed.seconds)

    with Lease(database, name).held("sync", progress) as lease:
        refuse_if_compacted(live := find_model(database, name))
        with timed("write"):
            sweep(lease, progress)
            build_id = new_build_id()
            skipped = write(lease, build, build_id, progress)
        with timed("publish"):
            model = StoredModel(
                name=name,
                build=build_id,
                definition=definition,
                figures=build.figures,
                synced_at=datetime.now(UTC),
                values_checksum=subgraph.values_checksum(),
                edges_checksum=subgraph.edges_checksum(),
                members_checksum=build.members_checksum,
            )
            if handover := publish(lease, model, replaces=live):
                retire(lease, handover, progress)
    return SyncReport(name, "written", definition, build.figures, timed.seconds, skipped)


def _refuse_compacted(database: Database, name: str, definition: Definition) -> None:
    refuse_if_compacted(find_model(database, name))
    refuse_compacted_sources(database, name, definition)
