"""`estimate` and `fit`: the first steps of a sync, which write nothing."""

from collections.abc import Callable

from wavecut_neo4j._catalog.models import find_model
from wavecut_neo4j._compaction.guards import refuse_compacted_sources
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition, check_name
from wavecut_neo4j._graph.graph import WholeGraph
from wavecut_neo4j._graph.memory import Estimate, estimate
from wavecut_neo4j._graph.partitioned.divide import divide
from wavecut_neo4j._jobs.window import survey_any
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._regions.sync import commit, fit_graph, pull_graph
from wavecut_neo4j._regions.view import FitView
from wavecut_neo4j._reports.jobs import SyncReport


def estimate_cost(database: Database, definition: Definition, progress: Progress) -> Estimate:
    """Check a definition, and count what it selects."""
    return estimate(divide(database, survey_any(database, definition, progress), progress))


def fit_in_memory(
    database: Database, definition: Definition, progress: Progress
) -> tuple[FitView, Callable[[str], SyncReport]]:
    """Pull and fit. Returns a view of the result, and a function that writes it under a name."""
    refuse_compacted_sources(database, "", definition)
    if definition.partition_by:
        raise InputError("fit holds all nodes in memory. For partitions, sync with dry_run=True.")
    if definition.pack:
        raise InputError("fit does not pack. To see what packing gives, sync with dry_run=True.")
    stopwatch = Stopwatch()
    graph = pull_graph(database, definition, None, progress, stopwatch)
    assert isinstance(graph, WholeGraph)
    build = fit_graph(database, graph, progress, stopwatch)

    def write(name: str) -> SyncReport:
        check_name("The model", name)
        before = find_model(database, name)
        return commit(database, name, graph, before, progress, stopwatch, SyncChoices(), build)

    return FitView(database, build, graph.subgraph), write
