"""One build of a model in memory: a plan, and the figures that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from statistics import fmean

from wavecut_neo4j._graph.graph import Graph, Worker
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._regions.fitting.errors import Errors
from wavecut_neo4j._regions.fitting.members import Members, PartTotals
from wavecut_neo4j._regions.fitting.plan import PartPlan, Plan
from wavecut_neo4j._reports.figures import Figures, StoreBytes
from wavecut_neo4j._reports.quality import Quality
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.arrays import Floats, overall_means
from wavecut_neo4j._values.likeness import Likeness


@dataclass(frozen=True)
class Build:
    """Everything that is needed in order to write a model."""

    graph: Graph
    plan: Plan
    figures: Figures
    errors: Mapping[str, Errors]
    members_checksum: int
    quality: Quality


def make_build(graph: Graph, plan: Plan, size: StoreBytes, size_rule: str | None) -> Build:
    """Measure a plan's errors on each part, and combine them into the model's figures."""
    parts = graph.map("Measuring errors", _totals, plan.part_plans)
    errors = {name: reduce(add, (part.errors[name] for part in parts)) for name in plan.tolerances}
    properties = {
        name: errors[name].figures(
            name in graph.layout.lists,
            tolerance,
            sum(part.vectors[name] for part in parts),
            reduce(Likeness.plus, (part.likeness[name] for part in parts)).moran(),
        )
        for name, tolerance in plan.tolerances.items()
    }
    figures = Figures(
        nodes=sum(graph.sizes),
        edges=graph.edges,
        regions=plan.tree.n_regions,
        cut_edges=int(plan.borders[:, 2].sum()),
        depth=int(plan.tree.regions.depth.max()),
        source_bytes=size.sources,
        model_bytes=size.tree + size.details,
        properties=properties,
        size_rule=size_rule,
        scattered_regions=plan.tree.scattered or 0,
    )
    clumping = [
        reduce(Likeness.plus, (part.residual_likeness[name] for part in parts)).moran()
        for name in properties
    ]
    known = [moran for moran in clumping if moran is not None]
    quality = Quality(figures.unexplained, fmean(known) if known else None)
    checksum = digests.add(part.checksum for part in parts)
    return Build(graph, plan, figures, errors, checksum, quality)


def leaf_means(build: Build) -> dict[str, Floats]:
    """For each property, one mean for each leaf."""
    tree = build.plan.tree
    columns = build.graph.layout.columns
    return {
        name: overall_means(tree.regions.mean[tree.leaves, of_property])
        for name, of_property in columns.items()
    }


def _totals(worker: Worker, part: Subgraph, part_plan: PartPlan) -> PartTotals:
    return Members(part, part_plan).totals()
