"""`sync`: pull the graph, fit a tree, write it as a new build, and publish that."""

from contextlib import closing
from functools import partial

from wavecut_neo4j._build.build import Build, make_build
from wavecut_neo4j._build.details import tolerances_of
from wavecut_neo4j._build.fit import fit
from wavecut_neo4j._database import Database
from wavecut_neo4j._jobs.packed.first_sync import first_sync
from wavecut_neo4j._jobs.packed.later_sync import continues, later_sync
from wavecut_neo4j._messages.errors import ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.reports import SyncReport
from wavecut_neo4j._source.cautions import extremes_of, warn_of_bands, warn_of_fill_values
from wavecut_neo4j._source.graph import Graph
from wavecut_neo4j._source.pull import pull, refuse_idle_scheduler
from wavecut_neo4j._source.survey import survey
from wavecut_neo4j._store.compaction.guards import (
    end_compaction,
    replaceable_model,
)
from wavecut_neo4j._store.compare import matches
from wavecut_neo4j._store.encode import stored_model
from wavecut_neo4j._store.lease import Lease, wait_until_free
from wavecut_neo4j._store.models import StoredModel, find_model
from wavecut_neo4j._store.numbers import number_leaves
from wavecut_neo4j._store.publish import clean_up, publish, retire
from wavecut_neo4j._store.schema import OWN_NAMES
from wavecut_neo4j._store.size import weigh
from wavecut_neo4j._store.sweep import stale_builds
from wavecut_neo4j._store.write import new_build_id, write


def sync(
    database: Database,
    name: str,
    definition: Definition,
    progress: Progress,
    *,
    dry_run: bool = False,
    force: bool = False,
    scheduler: str | None = None,
    trust_lists: bool = False,
) -> SyncReport:
    """Fit a model to the graph as it is now, and make it live. Bad input writes nothing."""
    if definition.pack:
        refuse_idle_scheduler(definition, scheduler)
        if continues(find_model(database, name), definition) and not force:
            return later_sync(database, name, definition, progress, dry_run, trust_lists)
        return first_sync(database, name, definition, progress, dry_run)
    timed = Stopwatch()
    if not dry_run:
        wait_until_free(database, name, progress)
    before = replaceable_model(database, name, definition, progress)
    if before and definition.readings:
        progress.note(
            "Without --pack each sync reads all readings, even if their times are indexed."
        )
    with closing(pull_graph(database, definition, scheduler, progress, timed)) as graph:
        if dry_run:
            figures = fit_graph(database, graph, progress, timed).figures
            return SyncReport(name, "dry run", graph.definition, figures, timed.seconds)
        return commit(database, name, graph, before, progress, timed, force=force)


def pull_graph(
    database: Database,
    definition: Definition,
    scheduler: str | None,
    progress: Progress,
    timed: Stopwatch,
) -> Graph:
    """Check the definition against the database, and read what it selects."""
    with timed("pull"):
        found = survey(database, definition, OWN_NAMES, progress)
        graph = pull(database, found, scheduler, progress)
        warn_of_fill_values(database, found.definition, extremes_of(graph), progress)
        return graph


def fit_graph(database: Database, graph: Graph, progress: Progress, timed: Stopwatch) -> Build:
    """Fit a tree, and work out its figures."""
    with timed("fit"):
        plan, size_rule = fit(graph, partial(weigh, graph), progress)
    with timed("encode"):
        build = make_build(graph, plan, weigh(graph, plan), size_rule)
    warn_of_bands(database, graph.definition, build.figures, OWN_NAMES, progress)
    return build


def commit(
    database: Database,
    name: str,
    graph: Graph,
    before: StoredModel | None,
    progress: Progress,
    timed: Stopwatch,
    *,
    force: bool = False,
    build: Build | None = None,
) -> SyncReport:
    """Write and publish a build of the graph, unless the model is current already.

    `before` is the model as it was when the pull began. With no `build`, one is fitted.
    """
    definition = graph.definition
    # A bound that cannot be met must be refused before the lease, which is itself a write.
    tolerances_of(definition, graph.ranges())
    abandoned = wait_until_free(database, name, progress)
    # Checked again, as a compaction that began during the pull looks like missing values.
    live = replaceable_model(database, name, definition, progress)
    is_current = live is not None and not force and _is_current(database, live, graph)
    if live and is_current and not (abandoned or live.compacted or stale_builds(database, name)):
        return SyncReport(name, "unchanged", definition, live.figures, timed.seconds)

    with Lease(database, name).held("sync", progress) as lease:
        live = replaceable_model(database, name, definition, progress)
        if live and live.compacted:
            end_compaction(lease)  # Every value is back, as after importing them again.
        with timed("clean up"):
            clean_up(lease, live, progress)
        is_replaced = live is not None and live.version != (before and before.version)
        if (
            live
            and not force
            and (_is_current(database, live, graph) if is_replaced else is_current)
        ):
            return SyncReport(name, "unchanged", definition, live.figures, timed.seconds)
        if is_replaced:
            raise ModelBusyError(
                f"Another sync published model {name!r} while this one was reading, "
                "perhaps from newer data. Run it again."
            )
        build, build_id = build or fit_graph(database, graph, progress, timed), new_build_id()
        with timed("write"):
            numbers, last_number, drift = number_leaves(database, live, build)
            skipped = write(lease, build, build_id, numbers, progress)
        with timed("publish"):
            model = stored_model(build, name, build_id, last_number, build.quality)
            handover = publish(lease, model, replaces=live)
        if handover:
            with timed("clean up"):
                retire(lease, handover, progress)
    if skipped:
        progress.note(
            f"{skipped:,} nodes were deleted or changed during the sync, and are not in the "
            "model. The next sync makes up for it."
        )
    return SyncReport(
        name, "written", definition, build.figures, dict(timed.seconds), skipped, **vars(drift)
    )


def _is_current(database: Database, model: StoredModel, graph: Graph) -> bool:
    """Whether the model was made from exactly this input, and is undamaged."""
    made_from = (model.definition, model.values_checksum, model.edges_checksum)
    pulled = (graph.definition, graph.values_checksum, graph.edges_checksum)
    return made_from == pulled and matches(database, model, graph)
