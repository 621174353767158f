"""Values and bounds from leaves and memberships, by the same arithmetic as the helpers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavecut_neo4j._signal import Floats
from wavecut_neo4j._sync.encode.details import approximate, unpack
from wavecut_neo4j._sync.pull.extent import Ids


@dataclass(frozen=True)
class Decoded:
    """The `value` helper's three columns for one property, each `(n, d)`."""

    value: Floats
    low: Floats
    high: Floats

    def excess(self, live: Floats) -> Floats:
        """How far outside its bounds each value is: infinite if it has appeared or vanished."""
        outside = np.nan_to_num(np.maximum(self.low - live, live - self.high)).clip(min=0)
        return np.where(np.isnan(live) != np.isnan(self.value), np.inf, outside)


def decode(
    leaves: Mapping[int, dict[str, Any]],
    leaf_of: Ids,
    carried: list[dict[str, Any]],
    name: str,
    width: int,
) -> Decoded:
    """Decode a property for nodes with these leaves and these membership properties."""
    order = np.unique(leaf_of)

    def of_leaves(prefix: str, absent: float, columns: int) -> Floats:
        rows = [np.full(columns, leaves[leaf].get(f"{prefix}_{name}", absent)) for leaf in order]
        return np.reshape(rows, (-1, columns))[np.searchsorted(order, leaf_of)]

    mean, low, high = (of_leaves(prefix, np.nan, width) for prefix in ("mean", "min", "max"))
    steps = np.zeros((len(leaf_of), width))
    for row, member in enumerate(carried):
        if member:
            try:
                steps[row] = unpack(member, name, width)
            except (TypeError, ValueError):
                steps[row] = np.nan  # shows as a changed checksum
    value = approximate(mean, low, high, of_leaves("step", 0.0, 1), steps)
    bound = of_leaves("bound", np.inf, 1)
    return Decoded(value, np.maximum(value - bound, low), np.minimum(value + bound, high))
