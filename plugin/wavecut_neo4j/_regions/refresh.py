"""`refresh`: fit from the stored regions and publish like a sync, or say why it must sync."""

from contextlib import closing, nullcontext
from dataclasses import replace

import numpy as np

from wavecut_neo4j._catalog.lease import Lease, wait_until_free
from wavecut_neo4j._catalog.models import StoredModel, require_model
from wavecut_neo4j._catalog.publish import clean_up
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.guards import ReplacementGuard, refuse_compacted_sources
from wavecut_neo4j._compaction.kept_keys import remove_kept_keys
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.cautions import warn_of_bands
from wavecut_neo4j._graph.graph import Graph
from wavecut_neo4j._graph.pull import refuse_idle_scheduler
from wavecut_neo4j._messages.errors import ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._regions.fitting.build import Build, make_build
from wavecut_neo4j._regions.fitting.refit import refit_graph
from wavecut_neo4j._regions.origin import GraphValues
from wavecut_neo4j._regions.proposal import propose, read_predecessor
from wavecut_neo4j._regions.storage.checksums import read_checked_tree
from wavecut_neo4j._regions.storage.size import estimate_bytes
from wavecut_neo4j._regions.sync import commit, pull_graph, replace_build, sync
from wavecut_neo4j._reports.jobs import Outcome, SyncReport


class _NeedsSync(Exception):
    """The stored regions cannot be kept. The message says why."""


def refresh(
    origin: GraphValues, name: str, choices: SyncChoices, guard: ReplacementGuard
) -> SyncReport:
    """Bring a model up to date. A kill leaves the old model or the new one."""
    database = origin.database
    progress = origin.progress
    if not choices.dry_run:
        wait_until_free(database, name, progress)
    before = require_model(database, name)
    definition = before.definition
    refuse_idle_scheduler(definition, choices.scheduler)
    if reason := _never_refitted(definition):
        progress.remark(f"{reason} Running `sync` instead.")
        report = sync(origin, name, definition, choices, guard)
        return replace(report, full_sync_because=reason)
    stopwatch = Stopwatch()
    refuse_compacted_sources(database, name, definition)
    with closing(pull_graph(origin, definition, choices, stopwatch)) as graph:
        lease = Lease(database, name)
        try:
            with nullcontext() if choices.dry_run else lease.held("refresh", progress):
                return _refit(lease, before, graph, choices, progress, stopwatch)
        except _NeedsSync as needed:
            progress.remark(f"{needed} So this is a full sync.")
            report = commit(origin, name, graph, before, stopwatch, guard, choices)
            return replace(report, full_sync_because=str(needed))


def _never_refitted(definition: Definition) -> str | None:
    """Why no refresh of such a model can start from its regions, or None if one can."""
    if definition.max_error:
        return "The model has a bound, so a new fit has to keep its details small."
    if definition.partition_by:
        return "The model has partitions, which are fitted as pieces, not as nodes."
    if definition.denoise:
        return "The model is denoised, and an update would let each node's own value move it."
    if definition.method != "auto":
        return "Only --method auto can start from the stored regions."
    return None


def _refit(
    lease: Lease,
    live: StoredModel,
    graph: Graph,
    choices: SyncChoices,
    progress: Progress,
    stopwatch: Stopwatch,
) -> SyncReport:
    """In a dry run, the lease is not held."""
    database = lease.database
    name = lease.model
    definition = graph.definition
    if not choices.dry_run:
        if require_model(database, name).version != live.version:
            raise ModelBusyError(f"Another job changed model {name!r} meanwhile. Run this again.")
        refuse_compacted_sources(database, name, definition)
        clean_up(lease, live, progress)
    with stopwatch("read"), progress.step("Reading the stored regions"):
        predecessor = read_predecessor(database, live, graph)
        if damage := predecessor.damage + read_checked_tree(database, live)[1]:
            raise _NeedsSync(f"The model is damaged. {damage[0]}")
    leaves = predecessor.leaves
    checksums = (graph.values_checksum, graph.edges_checksum)
    if checksums == (live.values_checksum, live.edges_checksum) and (leaves >= 0).all():
        outcome: Outcome = "dry run" if choices.dry_run else "unchanged"
        return SyncReport(name, outcome, live.definition, live.figures, stopwatch.seconds)
    if 2 * np.count_nonzero(leaves < 0) > len(leaves):
        raise _NeedsSync("Most of the nodes are new.")
    if graph.is_flat:
        raise _NeedsSync("All nodes have the same values.")

    with stopwatch("fit"), progress.step("Updating the regions"):
        plan = refit_graph(graph, leaves, definition.regions, dict.fromkeys(definition.properties))
    with stopwatch("encode"):
        build = make_build(graph, plan, estimate_bytes(graph, plan), plan.tree.size_rule)
        _check_fit(live, build)
        proposal = propose(build, predecessor, choices, progress)
    warn_of_bands(database, definition, build.figures, OWN_NAMES, progress)
    if choices.dry_run:
        return proposal.report(name, "dry run", stopwatch)
    if live.has_kept_keys:
        remove_kept_keys(lease)
    report = replace_build(lease, live, proposal, live.fitted_quality, progress, stopwatch)
    return replace(report, outcome="refreshed")


def _check_fit(live: StoredModel, build: Build) -> None:
    if reason := build.quality.decay_since(live.fitted_quality, build.figures.edges):
        raise _NeedsSync(f"The fit has decayed. {reason}")
    if build.figures.regions > 2 * live.figures.regions:
        raise _NeedsSync("Most of the regions would be new.")
    if (limit := live.definition.cut_edges) is not None and build.figures.cut_edges > limit:
        raise _NeedsSync("The stored regions could not be kept within --cut-edges.")
