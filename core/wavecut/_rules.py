"""What a caller may require of the regions, and checking that it can be met."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wavecut._graph import Graph, components
from wavecut._kernel import Floats
from wavecut._moments import Moments
from wavecut._search import Level

# An error names a node of at most this many components.
_NAMED = 3


class Constraints(NamedTuple):
    """The arguments of `wavecut.fit` that restrict the regions, as the caller gave them."""

    regions: int | None = None
    cut_edges: int | None = None
    connected: bool = True
    min_size: float | None = None
    sizes: ArrayLike | None = None
    contiguous: bool = False


class IslandError(ValueError):
    """Some components are in the way. `nodes` has one node of each of the smallest."""

    def __init__(self, reason: str, nodes: list[int]):
        super().__init__(reason, nodes)
        self.reason = reason
        self.nodes = nodes

    def __str__(self) -> str:
        return self.naming(self.nodes)

    def naming(self, names: Sequence[object]) -> str:
        """The message, with these names for the nodes."""
        return f"{self.reason}. The smallest have these nodes: {', '.join(map(repr, names))}"


def level_with_rules(graph: Graph, moments: Moments, constraints: Constraints) -> Level:
    """Return the level to search, or raise with the reason why no regions can meet the rules."""
    level = Level(graph, moments, is_contiguous=bool(constraints.contiguous))
    if constraints.min_size is not None:
        level = level._replace(
            sizes=_check_sizes(constraints.sizes, graph.n_nodes),
            min_size=_check_min_size(constraints.min_size),
        )
        if (total := level.sizes.sum()) < level.min_size:
            raise ValueError(
                f"a least size of {level.min_size:,.15g} is impossible, as all nodes together have "
                f"{total:,.15g}: lower it"
            )
    elif constraints.sizes is not None:
        raise ValueError("sizes are only for a least size: give min_size too")
    if constraints.contiguous:
        _check_components(level, constraints.regions)
    return level


def _check_components(level: Level, regions: int | None) -> None:
    component = components(level.graph)
    sizes = np.bincount(component, level.sizes if level.min_size else None)
    examples = np.unique(component, return_index=True)[1][np.argsort(sizes, kind="stable")]
    if regions is not None and (count := len(sizes)) > regions:
        raise IslandError(
            f"the graph has {count:,} components, which no contiguous region can span, so "
            f"{regions:,} regions are too few: allow {count:,}, link the components, or leave "
            "the small ones out",
            examples[: min(count - regions, _NAMED)].tolist(),
        )
    if level.min_size and (small := sizes < level.min_size).any():
        raise IslandError(
            f"{small.sum():,} of the graph's components are below the least size of "
            f"{level.min_size:,.15g}, and no contiguous region can span components: link them to "
            "the rest, leave them out, or allow regions that are not contiguous",
            examples[: min(small.sum(), _NAMED)].tolist(),
        )


def _check_min_size(min_size: object) -> float:
    if isinstance(min_size, bool) or not isinstance(min_size, Real):
        raise TypeError(f"min_size must be a number, not {min_size!r}")
    if not 0 <= float(min_size) < math.inf:
        raise ValueError(f"min_size must be finite and not negative, not {min_size!r}")
    return float(min_size)


def _check_sizes(sizes: ArrayLike | None, n: int) -> Floats:
    array = np.ones(n) if sizes is None else np.array(sizes, dtype=np.float64)
    if array.shape != (n,) or not (np.isfinite(array) & (array >= 0)).all():
        raise ValueError(f"sizes must be {n:,} finite numbers, one for each node, and not negative")
    return array
