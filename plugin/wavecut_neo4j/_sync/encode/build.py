"""One build of a model, ready to be written."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

import wavecut
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._store import digests
from wavecut_neo4j._store.models import Figures, StoredModel
from wavecut_neo4j._sync.encode import details, size
from wavecut_neo4j._sync.encode.figures import Errors
from wavecut_neo4j._sync.pull import Subgraph

Properties = dict[str, Any]
Tolerances = Mapping[str, details.Tolerance | None]


@dataclass(frozen=True)
class Build:
    """Gives each element's properties on demand, since all at once they could fill the memory."""

    subgraph: Subgraph
    tree: wavecut.Tree
    figures: Figures
    tolerances: Tolerances
    steps: Mapping[str, Floats]
    errors: Mapping[str, Errors]
    members_checksum: int

    def model(self, name: str, build_id: int) -> StoredModel:
        """What the model node will say of this build."""
        return StoredModel(
            name=name,
            build=build_id,
            definition=self.subgraph.definition,
            figures=self.figures,
            synced_at=datetime.now(UTC),
            values_checksum=self.subgraph.values_checksum(),
            edges_checksum=self.subgraph.edges_checksum(),
            members_checksum=self.members_checksum,
        )

    def region(self, region: int) -> Properties:
        """The properties of a `WavecutRegion`, other than its model and build."""
        regions, signal = self.tree.regions, self.subgraph.nodes.signal
        size = int(regions.size[region])
        stored: Properties = {"id": region, "depth": int(regions.depth[region]), "size": size}
        arrays = {"mean": regions.mean, "min": regions.minimum, "max": regions.maximum}
        if regions.rank[region]:
            stored |= {"rank": int(regions.rank[region]), "energy": float(regions.energy[region])}
            arrays["coefficient"] = regions.coefficient
        for name, columns in signal.columns.items():
            statistics: dict[str, NDArray[Any]]
            statistics = {prefix: array[region, columns] for prefix, array in arrays.items()}
            if (regions.count[region, columns] != size).any():
                statistics["count"] = regions.count[region, columns].astype(np.int64)
            if region == 0:
                statistics |= self.errors[name].root_statistics()
            for prefix, values in statistics.items():
                if name in signal.lists:
                    stored[f"{prefix}_{name}"] = values.tolist()
                elif not np.isnan(values[0]):
                    stored[f"{prefix}_{name}"] = values[0].item()
            if (tolerance := self.tolerances[name]) and not regions.rank[region]:
                stored |= {f"bound_{name}": tolerance.bound, f"step_{name}": tolerance.step}
        return stored | {"checksum": digests.region_checksum(stored)}

    def member(self, node: int) -> Properties:
        """The properties of a node's `WAVECUT_IN`."""
        stored: Properties = {}
        for name, steps in self.steps.items():
            if self.subgraph.nodes.absent[name][node]:
                stored[f"missing_{name}"] = True
                continue
            stored |= details.pack(steps[node], name)
            if (gaps := np.isnan(steps[node])).any():
                stored[f"gaps_{name}"] = gaps.tolist()
        return stored

    def has_member_properties(self) -> NDArray[np.bool_]:
        """The nodes whose `WAVECUT_IN` carries anything: a step, or a missing value."""
        marks = [(steps != 0).any(axis=1) for steps in self.steps.values()]
        return np.asarray(np.any(marks, axis=0))

    def value_checksums(self) -> dict[str, digests.Hashes]:
        """For each property that could be compacted, what tells each modelled value from others."""
        nodes = self.subgraph.nodes
        return {
            name: digests.row_hashes(nodes.names, nodes.signal.of(name))[~nodes.absent[name]]
            for name, tolerance in self.tolerances.items()
            if tolerance
        }


def borders(tree: wavecut.Tree) -> NDArray[np.int64]:
    """Rows of two neighbouring leaves, the lower id first, and the edges between them."""
    return count_pairs(tree.leaves[tree.labels[tree.cut_edges]])


def count_pairs(sides: NDArray[np.int64]) -> NDArray[np.int64]:
    """Rows of two ids, the lower first, and how often `(q, 2)` `sides` has them in any order."""
    low, high = np.sort(sides, axis=1).T
    span = high.max(initial=0) + 1
    pairs, counts = np.unique(low * span + high, return_counts=True)
    return np.column_stack([*np.divmod(pairs, span), counts])


def members_checksum(
    names: digests.Hashes, leaves: NDArray[np.int64], approximations: list[Floats]
) -> int:
    """The checksum of each node's leaf, and of the values that the helpers give for it."""
    hashes = names + leaves.astype(np.uint64)
    for values in approximations:
        hashes = digests.row_hashes(hashes, values)
    return digests.total(hashes)


def tolerances_of(subgraph: Subgraph) -> Tolerances:
    """Each property's tolerance, or None if it has no bound."""
    values = {name: subgraph.nodes.signal.of(name) for name in subgraph.definition.properties}
    for name, own in values.items():
        if np.isnan(own).all():
            raise InputError(f"Property {name!r} is NaN on every selected node. Choose another.")
    return {
        name: details.tolerance_of(
            subgraph.definition, name, float(np.nanmin(own)), float(np.nanmax(own))
        )
        for name, own in values.items()
    }


def weigh(subgraph: Subgraph, tree: wavecut.Tree, tolerances: Tolerances) -> tuple[int, int]:
    """The bytes of a tree with bare memberships, and of what the memberships carry."""
    signal = subgraph.nodes.signal
    bounded = sum(tolerance is not None for tolerance in tolerances.values())
    return (
        size.tree_bytes(tree, signal, bounded, len(borders(tree))),
        size.member_bytes(subgraph.nodes, _steps(subgraph, tree, tolerances)),
    )


def encode(
    subgraph: Subgraph, tree: wavecut.Tree, tolerances: Tolerances, size_rule: str | None
) -> Build:
    """Work out what the store needs beyond the tree itself."""
    signal, regions = subgraph.nodes.signal, tree.regions
    steps = _steps(subgraph, tree, tolerances)
    leaves = tree.leaves[tree.labels]
    errors, approximations = {}, []
    for name, columns in signal.columns.items():
        mean, low, high = (
            each[leaves, columns] for each in (regions.mean, regions.minimum, regions.maximum)
        )
        step = tolerance.step if (tolerance := tolerances[name]) else 0.0
        approximations.append(details.approximate(mean, low, high, step, steps[name]))
        errors[name] = Errors.measure(
            signal.of(name), regions.mean[0, columns], mean, approximations[-1], steps[name]
        )
    figures = Figures(
        nodes=len(tree.labels),
        edges=subgraph.adjacency.nnz,
        regions=tree.n_regions,
        cut_edges=len(tree.cut_edges),
        depth=int(regions.depth.max()),
        source_bytes=size.source_bytes(subgraph.nodes),
        model_bytes=sum(weigh(subgraph, tree, tolerances)),
        properties={
            name: own.figures(name in signal.lists, tolerances[name])
            for name, own in errors.items()
        },
        size_rule=size_rule,
    )
    checksum = members_checksum(subgraph.nodes.names, leaves, approximations)
    return Build(subgraph, tree, figures, tolerances, steps, errors, checksum)


def _steps(subgraph: Subgraph, tree: wavecut.Tree, tolerances: Tolerances) -> dict[str, Floats]:
    signal, leaves = subgraph.nodes.signal, tree.leaves[tree.labels]
    return {
        name: details.in_steps(
            signal.of(name) - tree.regions.mean[leaves, columns], tolerances[name]
        )
        for name, columns in signal.columns.items()
    }
