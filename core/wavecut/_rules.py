"""A least size, and regions in one piece: checking that they can be met."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from wavecut._graph import Graph, components
from wavecut._kernel import Floats, Ids
from wavecut._moments import Moments
from wavecut._search import Level

_NAMED = 3


class IslandError(ValueError):
    """Some components are in the way. `nodes` has one node of each of the smallest."""

    def __init__(self, reason: str, nodes: list[int]):
        super().__init__(reason, nodes)
        self.reason, self.nodes = reason, nodes

    def __str__(self) -> str:
        return self.naming(self.nodes)

    def naming(self, names: Sequence[object]) -> str:
        """The message, with these names for the nodes."""
        return f"{self.reason}. The smallest have these nodes: {', '.join(map(repr, names))}"


def level_with_rules(
    graph: Graph,
    moments: Moments,
    regions: int | None,
    min_size: float | None,
    sizes: ArrayLike | None,
    contiguous: bool,
) -> Level:
    """Return the level to search, or raise with the reason why no regions can meet the rules."""
    level = Level(graph, moments, is_contiguous=bool(contiguous))
    if min_size is not None:
        level = level._replace(
            sizes=_check_sizes(sizes, graph.n_nodes), least=_check_least(min_size)
        )
        if (total := level.sizes.sum()) < level.least:
            raise ValueError(
                f"a least size of {level.least:,.15g} is impossible, as all nodes together have "
                f"{total:,.15g}: lower it"
            )
    elif sizes is not None:
        raise ValueError("sizes are only for a least size: give min_size too")
    if contiguous:
        _check_components(level, regions)
    return level


def shortfall(level: Level, labels: Ids, regions: int | None) -> str | None:
    """A sentence for the report, if a least size has left fewer regions than the limit."""
    if level.least and labels.max() + 1 < (regions or 0):
        return f"No way was found to make all {regions:,} regions as large as required."
    return None


def _check_components(level: Level, regions: int | None) -> None:
    component = components(level.graph)
    sizes = np.bincount(component, level.sizes if level.least else None)
    examples = np.unique(component, return_index=True)[1][np.argsort(sizes, kind="stable")]
    if regions is not None and (count := len(sizes)) > regions:
        raise IslandError(
            f"the graph has {count:,} components, which no contiguous region can span, so "
            f"{regions:,} regions are too few: allow {count:,}, link the components, or leave "
            "the small ones out",
            examples[: min(count - regions, _NAMED)].tolist(),
        )
    if level.least and (small := sizes < level.least).any():
        raise IslandError(
            f"{small.sum():,} of the graph's components are below the least size of "
            f"{level.least:,.15g}, and no contiguous region can span components: link them to "
            "the rest, leave them out, or allow regions that are not contiguous",
            examples[: min(small.sum(), _NAMED)].tolist(),
        )


def _check_least(min_size: object) -> float:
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
