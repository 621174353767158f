"""One build of a model, ready to be written: its regions, and the sum of its parts' figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._store import digests
from wavecut_neo4j._store.models import Figures, StoredModel
from wavecut_neo4j._sync.encode import details, size
from wavecut_neo4j._sync.encode.figures import Errors
from wavecut_neo4j._sync.encode.members import Members, Tolerances, Totals
from wavecut_neo4j._sync.fit import Plan
from wavecut_neo4j._sync.pull import Subgraph
from wavecut_neo4j._sync.pull.graph import Graph
from wavecut_neo4j._sync.workers import Site
from wavecut_neo4j._sync.workers.local import Result


@dataclass(frozen=True)
class Build:
    """Gives each region's properties on demand, since all at once could fill the memory."""

    graph: Graph
    plan: Plan
    tolerances: Tolerances
    figures: Figures
    errors: Mapping[str, Errors]
    members_checksum: int

    def model(self, name: str, build_id: int) -> StoredModel:
        """What the model node will say of this build."""
        return StoredModel(
            name=name,
            build=build_id,
            definition=self.graph.definition,
            figures=self.figures,
            synced_at=datetime.now(UTC),
            values_checksum=self.graph.values_checksum,
            edges_checksum=self.graph.edges_checksum,
            members_checksum=self.members_checksum,
        )

    def region(self, region: int) -> dict[str, Any]:
        """The properties of a `WavecutRegion`, other than its model and build."""
        regions, layout = self.plan.tree.regions, self.graph.layout
        size = int(regions.size[region])
        stored: dict[str, Any] = {"id": region, "depth": int(regions.depth[region]), "size": size}
        arrays = {"mean": regions.mean, "min": regions.minimum, "max": regions.maximum}
        if regions.rank[region]:
            stored |= {"rank": int(regions.rank[region]), "energy": float(regions.energy[region])}
            arrays["coefficient"] = regions.coefficient
        for name, columns in layout.columns.items():
            statistics: dict[str, NDArray[Any]]
            statistics = {prefix: array[region, columns] for prefix, array in arrays.items()}
            if (regions.count[region, columns] != size).any():
                statistics["count"] = regions.count[region, columns].astype(np.int64)
            if region == 0:
                statistics |= self.errors[name].root_statistics()
            for prefix, values in statistics.items():
                if name in layout.lists:
                    stored[f"{prefix}_{name}"] = values.tolist()
                elif not np.isnan(values[0]):
                    stored[f"{prefix}_{name}"] = values[0].item()
            if (tolerance := self.tolerances[name]) and not regions.rank[region]:
                stored |= {f"bound_{name}": tolerance.bound, f"step_{name}": tolerance.step}
        return stored | {"checksum": digests.region_checksum(stored)}


def tolerances_of(graph: Graph) -> Tolerances:
    """Each property's tolerance, or None if it has no bound."""
    return {
        name: details.tolerance_of(graph.definition, name, low, high)
        for name, (low, high) in graph.ranges().items()
    }


def with_members(
    graph: Graph,
    plan: Plan,
    tolerances: Tolerances,
    description: str,
    step: Callable[..., Result],
    arguments: Sequence[Sequence[Any]] | None = None,
) -> list[Result]:
    """Return `step(site, members, *arguments[part])` for each part, run where its nodes are."""
    pairs = zip(plan.shares, arguments or [()] * len(plan.shares), strict=True)
    calls = [(step, (plan.tree.regions, share, tolerances), own) for share, own in pairs]
    return graph.each(description, _with_members, calls)


def weigh(graph: Graph, plan: Plan, tolerances: Tolerances) -> tuple[int, int]:
    """The bytes of a tree with bare memberships, and of what the memberships carry."""
    carried = with_members(graph, plan, tolerances, "Weighing a tree", _bytes)
    return _bare_bytes(graph, plan, tolerances), sum(carried)


def encode(graph: Graph, plan: Plan, tolerances: Tolerances, size_rule: str | None) -> Build:
    """Work out what the store needs beyond the tree itself."""
    parts = with_members(graph, plan, tolerances, "Encoding partitions", _totals)
    errors = {name: reduce(add, (part.errors[name] for part in parts)) for name in tolerances}
    figures = Figures(
        nodes=sum(graph.sizes),
        edges=graph.edges,
        regions=plan.tree.n_regions,
        cut_edges=int(plan.borders[:, 2].sum()),
        depth=int(plan.tree.regions.depth.max()),
        source_bytes=sum(part.source_bytes for part in parts),
        model_bytes=_bare_bytes(graph, plan, tolerances) + sum(part.member_bytes for part in parts),
        properties={
            name: own.figures(
                name in graph.layout.lists,
                tolerances[name],
                sum(part.vectors[name] for part in parts),
            )
            for name, own in errors.items()
        },
        size_rule=size_rule,
    )
    checksum = digests.add(part.checksum for part in parts)
    return Build(graph, plan, tolerances, figures, errors, checksum)


def _bare_bytes(graph: Graph, plan: Plan, tolerances: Tolerances) -> int:
    bounded = sum(tolerance is not None for tolerance in tolerances.values())
    return size.tree_bytes(plan.tree.regions, graph.layout, bounded, plan.borders)


def _with_members(
    site: Site, part: Subgraph, step: Callable[..., Result], tree: Any, arguments: Sequence[Any]
) -> Result:
    return step(site, Members(part, *tree), *arguments)


def _bytes(site: Site, members: Members) -> int:
    return members.bytes()


def _totals(site: Site, members: Members) -> Totals:
    return members.totals()
