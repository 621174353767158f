"""Fitting a tree to a pulled graph."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from scipy import sparse

import wavecut
from wavecut._rules import IslandError
from wavecut_neo4j._graph.graph import Graph, WholeGraph, Worker
from wavecut_neo4j._graph.partitioned.graph import PartitionedGraph
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.fitting.details import Tolerances, tolerances_of
from wavecut_neo4j._regions.fitting.partitioned import piece_fitter
from wavecut_neo4j._regions.fitting.plan import PartPlan, Plan
from wavecut_neo4j._regions.fitting.smallest import smallest
from wavecut_neo4j._reports.figures import StoreBytes
from wavecut_neo4j._tree.cuts import borders
from wavecut_neo4j._values.arrays import Floats
from wavecut_neo4j._values.key_order import Key, KeyOrder
from wavecut_neo4j._values.signal import Signal, Spread

Report = Callable[[float], None]

_SMALLEST = "Of the sizes tried, this one makes the store smallest."


def fit(
    graph: Graph, bytes_of: Callable[[Plan], StoreBytes], progress: Progress
) -> tuple[Plan, str | None]:
    """Fit within the definition's limits. Returns the plan, and how its size was picked.

    With a bound and no limit, several sizes are tried, and `bytes_of` says which takes least room.
    """
    definition = graph.definition
    tolerances = tolerances_of(graph.definition, graph.ranges())
    of_pieces = None
    if isinstance(graph, PartitionedGraph) and len(graph.sizes) > 1:
        of_pieces = piece_fitter(graph, tolerances)
    with progress.shares("Fitting") as report, engine_errors():
        fit_at = of_pieces or partial(_fit_one_part, graph, tolerances, report)
        has_limit = definition.regions is not None or definition.cut_edges is not None
        if definition.max_error and not (has_limit or definition.contiguous or definition.series):
            return smallest(fit_at, bytes_of), _SMALLEST
        plan = fit_at(definition.regions)
        return plan, plan.tree.size_rule


def _fit_one_part(
    graph: Graph, tolerances: Tolerances, report: Report, regions: int | None
) -> Plan:
    if isinstance(graph, WholeGraph):
        return plan_of(fit_subgraph(graph.subgraph, regions, report), tolerances)
    [tree] = graph.map("Fitting", _fit_nodes, [regions])
    return plan_of(tree, tolerances)


def plan_of(tree: wavecut.Tree, tolerances: Tolerances) -> Plan:
    """The plan of a tree over the nodes of a graph in one part."""
    leaves = tree.leaves[tree.labels]
    part_plan = PartPlan(tree.regions, tolerances, leaves)
    return Plan(tree, borders(leaves[tree.cut_edges]), tolerances, [part_plan])


def _fit_nodes(worker: Worker, part: Subgraph, regions: int | None) -> wavecut.Tree:
    return fit_subgraph(part, regions)


def fit_subgraph(part: Subgraph, regions: int | None, report: Report | None = None) -> wavecut.Tree:
    """Fit a subgraph with its definition's settings, but with `regions` as the limit."""
    definition = part.definition
    return fit_signal(
        part.adjacency,
        part.nodes.signal,
        part.key_order,
        part.names,
        regions=regions,
        cut_edges=definition.cut_edges,
        method=definition.method,
        terms=definition.terms,
        seed=definition.seed,
        effort=definition.effort or "normal",
        progress=report,
        min_size=definition.min_size,
        sizes=part.sizes,
        contiguous=definition.contiguous,
    )


@contextmanager
def engine_errors(names: Callable[[list[int]], list[Key]] = list) -> Iterator[None]:
    """The engine refuses limits that cannot be met. `names` says what to call its nodes."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        reason = error.naming(names(error.nodes)) if isinstance(error, IslandError) else str(error)
        raise InputError(f"{reason[:1].upper()}{reason[1:]}.") from error


def fit_signal(
    adjacency: sparse.sparray,
    signal: Signal,
    order: KeyOrder,
    names: Callable[[list[int]], list[Key]],
    *,
    regions: int | None = None,
    cut_edges: int | None = None,
    method: str = "auto",
    terms: int | None = None,
    seed: int = 0,
    sizes: Floats | None = None,
    **rules: Any,
) -> wavecut.Tree:
    """Fit one tree to all of a signal's properties."""
    options: dict[str, Any] = {} if terms is None else {"terms": terms}
    values = signal.values[order.rows]
    with engine_errors(lambda places: names(order.rows[places].tolist())):
        tree = wavecut.fit(
            order.sorted_edges(adjacency),
            values,
            regions=regions,
            cut_edges=cut_edges,
            method=method,
            seed=seed,
            column_weights=Spread.of(values).column_weights(signal.columns),
            sizes=None if sizes is None else sizes[order.rows],
            **options,
            **rules,
        )
    return order.unsorted_tree(tree, signal.values)
