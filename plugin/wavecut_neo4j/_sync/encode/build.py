"""One build of a model, ready to be written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import wavecut
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._store.models import Figures
from wavecut_neo4j._sync.encode.figures import measure, residuals, root_mean_square
from wavecut_neo4j._sync.pull import Subgraph

Properties = dict[str, Any]


@dataclass(frozen=True)
class Build:
    """Gives each element's properties on demand, since all at once they could fill the memory."""

    subgraph: Subgraph
    tree: wavecut.Tree
    figures: Figures
    root_statistics: Mapping[str, Mapping[str, Floats]]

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
                statistics |= self.root_statistics[name]
            for prefix, values in statistics.items():
                if name in signal.lists:
                    stored[f"{prefix}_{name}"] = values.tolist()
                elif not np.isnan(values[0]):
                    stored[f"{prefix}_{name}"] = values[0].item()
        return stored

    def member(self, node: int) -> Properties:
        """The properties of a node's `WAVECUT_IN`."""
        nodes = self.subgraph.nodes
        stored: Properties = {}
        for name in nodes.signal.columns:
            if nodes.absent[name][node]:
                stored[f"missing_{name}"] = True
            elif (gaps := np.isnan(nodes.signal.of(name)[node])).any():
                stored[f"gaps_{name}"] = gaps.tolist()
        return stored

    def has_member_properties(self) -> NDArray[np.bool_]:
        """The nodes whose `WAVECUT_IN` carries anything; most carry nothing."""
        return np.asarray(np.isnan(self.subgraph.nodes.signal.values).any(axis=1))

    def borders(self) -> NDArray[np.int64]:
        """Rows of two neighbouring leaves, the lower id first, and the edges between them."""
        tree = self.tree
        sides = np.sort(tree.leaves[tree.labels[tree.cut_edges]], axis=1).astype(np.int64)
        span = len(tree.regions.size)
        pairs, edges = np.unique(sides[:, 0] * span + sides[:, 1], return_counts=True)
        return np.column_stack([*np.divmod(pairs, span), edges])


def encode(subgraph: Subgraph, tree: wavecut.Tree) -> Build:
    """Work out what the store needs beyond the tree itself."""
    signal = subgraph.nodes.signal
    measured, root_statistics = {}, {}
    for name, columns in signal.columns.items():
        residual = residuals(tree, signal, name)
        measured[name] = measure(signal, name, residual)
        root_statistics[name] = {
            "stdev": root_mean_square(signal.of(name) - tree.regions.mean[0, columns], 1),
            "rmse": root_mean_square(residual),
        }
    figures = Figures(
        nodes=len(tree.labels),
        edges=subgraph.adjacency.nnz,
        regions=tree.n_regions,
        cut_edges=len(tree.cut_edges),
        depth=int(tree.regions.depth.max()),
        properties=measured,
        size_rule=tree.size_rule,
    )
    return Build(subgraph, tree, figures, root_statistics)
