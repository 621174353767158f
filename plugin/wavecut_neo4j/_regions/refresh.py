"""`refresh`: update the stored regions in place, or else do a full sync and say why."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from wavecut._update import overlaps
from wavecut_neo4j._catalog.lease import Lease, wait_until_free
from wavecut_neo4j._catalog.models import StoredModel, require_model
from wavecut_neo4j._catalog.publish import clean_up
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.guards import ReplacementGuard, refuse_compacted_sources
from wavecut_neo4j._database import TooLargeError
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.cautions import warn_of_bands
from wavecut_neo4j._graph.graph import WholeGraph
from wavecut_neo4j._graph.pull import refuse_idle_scheduler
from wavecut_neo4j._messages.errors import ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._regions.fitting.build import Build, leaf_means, make_build
from wavecut_neo4j._regions.fitting.members import Members
from wavecut_neo4j._regions.fitting.refit import refit_graph
from wavecut_neo4j._regions.origin import GraphValues
from wavecut_neo4j._regions.storage.checksums import read_checked_tree
from wavecut_neo4j._regions.storage.encode import stored_model
from wavecut_neo4j._regions.storage.size import estimate_bytes
from wavecut_neo4j._regions.storage.update import plan_update
from wavecut_neo4j._regions.sync import commit, pull_graph, sync
from wavecut_neo4j._reports.jobs import SyncReport
from wavecut_neo4j._tree.leaves import StoredLeaves, leaves_among
from wavecut_neo4j._tree.numbering import carry_over
from wavecut_neo4j._tree.regions import parents

# A transaction of this many rows takes seconds, and holds its locks on the user's nodes meanwhile.
_MOST_ROWS = 200_000


class _NeedsSync(Exception):
    """The model cannot be updated in place. The message says why."""


def refresh(
    origin: GraphValues, name: str, scheduler: str | None, guard: ReplacementGuard
) -> SyncReport:
    """Bring a model up to date. A kill leaves the old model or the new one."""
    database = origin.database
    progress = origin.progress
    wait_until_free(database, name, progress)
    before = require_model(database, name)
    definition = before.definition
    refuse_idle_scheduler(definition, scheduler)
    if reason := _never_in_place(definition):
        progress.note(f"{reason} So this is a sync.")
        report = sync(origin, name, definition, SyncChoices(scheduler=scheduler), guard)
        return replace(report, full_sync_because=reason)
    stopwatch = Stopwatch()
    refuse_compacted_sources(database, name, definition)
    with closing(pull_graph(origin, definition, None, stopwatch)) as graph:
        assert isinstance(graph, WholeGraph)
        try:
            with Lease(database, name).held("refresh", progress) as lease:
                return _in_place(lease, before, graph, progress, stopwatch)
        except _NeedsSync as needed:
            progress.note(f"{needed} So this is a full sync.")
            report = commit(origin, name, graph, before, stopwatch, guard, force=True)
            return replace(report, full_sync_because=str(needed))


def _never_in_place(definition: Definition) -> str | None:
    """Why no refresh of such a model can be done in place, or None if one can."""
    if definition.max_error:
        return "The model has a bound, so a new mean changes its nodes' details."
    if definition.partition_by:
        return "The model has partitions, which cannot be updated in place."
    if definition.method != "auto":
        return "Only --method auto can start from the stored regions."
    return None


def _in_place(
    lease: Lease, live: StoredModel, graph: WholeGraph, progress: Progress, stopwatch: Stopwatch
) -> SyncReport:
    database = lease.database
    name = lease.model
    ids = graph.subgraph.nodes.ids
    if require_model(database, name).version != live.version:
        raise ModelBusyError(f"Another job changed model {name!r} meanwhile. Run this again.")
    refuse_compacted_sources(database, name, live.definition)
    clean_up(lease, live, progress)
    with stopwatch("read"), progress.step("Reading the stored regions"):
        regions, damage = read_checked_tree(database, live)
        if damage:
            raise _NeedsSync(f"The model is damaged. {damage[0]}")
        stored = StoredLeaves.read(database, live)
        memberships = stored.memberships(database)
        leaves = leaves_among(ids, *memberships)
    checksums = (graph.values_checksum, graph.edges_checksum)
    is_same = checksums == (live.values_checksum, live.edges_checksum)
    if is_same and np.array_equal(ids, memberships[0]):
        return SyncReport(name, "unchanged", live.definition, live.figures, stopwatch.seconds)
    if 2 * np.count_nonzero(leaves < 0) > len(ids):
        raise _NeedsSync("Most of the nodes are new.")

    with stopwatch("fit"), progress.step("Updating the regions"):
        plan = refit_graph(graph, leaves, parents([regions[i] for i in range(len(regions))]))
    with stopwatch("encode"):
        build = make_build(graph, plan, estimate_bytes(graph, plan), plan.tree.size_rule)
        _check_fit(live, build)
        counts = overlaps(stored.numbers_of(leaves), plan.tree.labels)
        numbering = carry_over(
            stored.before(database), counts, plan.tree.n_regions, leaf_means(build)
        )
    with stopwatch("write"), progress.step("Writing the differences"):
        members = Members(graph.subgraph, plan.part_plans[0])
        update = plan_update(database, stored, memberships, build, members, numbering.numbers)
        if update.rows > _MOST_ROWS:
            raise _NeedsSync(f"{update.rows:,} changes are too many for one transaction.")
        model = stored_model(build, name, live.build, numbering.last_number, live.fitted_quality)
        try:
            lease.transact(lambda run: update.run(run, model))
        except TooLargeError:
            raise _NeedsSync(
                "The change is too large for one transaction on this server."
            ) from None
    warn_of_bands(database, graph.definition, build.figures, OWN_NAMES, progress)
    return SyncReport(
        name,
        "refreshed",
        graph.definition,
        build.figures,
        stopwatch.seconds,
        **vars(numbering.drift),
    )


def _check_fit(live: StoredModel, build: Build) -> None:
    if reason := build.quality.decay_since(live.fitted_quality, build.figures.edges):
        raise _NeedsSync(f"The fit has decayed. {reason}")
    if (live.figures.regions == 1) != (build.figures.regions == 1):
        raise _NeedsSync("The root changes between being a leaf and being split.")
    if (limit := live.definition.cut_edges) is not None and build.figures.cut_edges > limit:
        raise _NeedsSync("The stored regions could not be kept within --cut-edges.")
