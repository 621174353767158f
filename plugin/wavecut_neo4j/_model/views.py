"""A model as plain arrays, for pictures. `d` is the length of a list property, or 1."""

from collections.abc import Callable
from typing import Any, NamedTuple

from wavecut_neo4j._model.arrays import Floats, Ids


class RegionArrays(NamedTuple):
    """One property of a tree of `k` leaves. Rows are region ids, of which there are `2k - 1`."""

    parent: Ids
    """-1 for the root."""
    depth: Ids
    size: Ids
    present: Floats
    """`(2k - 1, d)` the number of values."""
    mean: Floats
    """`(2k - 1, d)`, NaN where a region has no values."""
    leaf_rmse: Floats
    """`(d,)` the error of the leaves' means."""
    number: Ids
    """Each leaf's number, and 0 for other regions."""


class NodeArrays(NamedTuple):
    """One property of the graph's `n` nodes."""

    values: Floats
    """`(n, d)`. A compacted value is replaced by its approximation."""
    leaves: Ids
    """-1 for a node outside the model."""
    adjacency: Any
    keys: Callable[[Ids], list[Any]]
    """Gives the keys of the nodes in these rows."""
    examples: Callable[[], dict[str, Any]]
    """Gives one value of each of the nodes' properties."""
    coordinates: Callable[[str | tuple[str, str]], Floats]
    """Gives `(n, 2)` positions, from a property that holds a point or from two numbers."""
    sizes: Floats | None = None
    """What each node counts towards a least size, unless that is 1."""


class Series(NamedTuple):
    """One node's list, beside what the model gives for it. Each array is `(d,)`."""

    leaf: int
    true: Floats
    value: Floats
    low: Floats
    high: Floats
