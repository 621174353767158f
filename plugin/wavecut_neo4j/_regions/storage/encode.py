"""From a build in memory to the properties that are stored. `decode.py` reads them back."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._regions.fitting.build import Build
from wavecut_neo4j._regions.fitting.members import Members
from wavecut_neo4j._reports.quality import Quality
from wavecut_neo4j._tree.regions import region_checksum
from wavecut_neo4j._values.arrays import Floats


def stored_model(
    build: Build, name: str, build_id: int, last_number: int, fitted: Quality
) -> StoredModel:
    """What the model node will say of this build. `fitted` is the last full fit's quality."""
    return StoredModel(
        name=name,
        build=build_id,
        definition=build.graph.definition,
        figures=build.figures,
        synced_at=datetime.now(UTC),
        values_checksum=build.graph.values_checksum,
        edges_checksum=build.graph.edges_checksum,
        members_checksum=build.members_checksum,
        last_number=last_number,
        fitted_unexplained=fitted.unexplained,
        fitted_clumping=fitted.clumping,
    )


def region_properties(build: Build, region: int, number: int | None = None) -> Properties:
    """The properties of a `WavecutRegion`, other than its model and build. A leaf has a number."""
    regions = build.plan.tree.regions
    layout = build.graph.layout
    size = int(regions.size[region])
    stored: Properties = {"id": region, "depth": int(regions.depth[region]), "size": size}
    if number is not None:
        stored["number"] = number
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
            statistics["stdev"], statistics["rmse"] = build.errors[name].stdev_and_rmse()
        for prefix, values in statistics.items():
            if name in layout.lists:
                stored[f"{prefix}_{name}"] = values.tolist()
            elif not np.isnan(values[0]):
                stored[f"{prefix}_{name}"] = values[0].item()
        if (tolerance := build.plan.tolerances[name]) and not regions.rank[region]:
            stored |= {f"bound_{name}": tolerance.bound, f"step_{name}": tolerance.step}
    return stored | {"checksum": region_checksum(stored)}


def membership_properties(members: Members, node: int) -> Properties:
    """The properties of a node's `WAVECUT_IN`."""
    stored: Properties = {}
    for name, steps in members.steps.items():
        if members.part.nodes.absent[name][node]:
            stored[f"missing_{name}"] = True
            continue
        stored |= encode_steps(steps[node], name)
        if (gaps := np.isnan(steps[node])).any():
            stored[f"gaps_{name}"] = gaps.tolist()
    return stored


def encode_steps(steps: Floats, name: str) -> Properties:
    """One node's steps as properties of its membership.

    Neo4j packs a list of non-negative integers into the bits that its largest needs, so the steps
    are shifted to start at zero.
    """
    low = np.nan_to_num(np.fmin.reduce(steps))
    details = np.nan_to_num(steps - low).astype(np.int64)
    packed = {f"details_{name}": details.tolist()} if details.any() else {}
    return packed | ({f"offset_{name}": -int(low)} if low else {})
