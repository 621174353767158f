"""From a subgraph to a tree: at the user's limits, or at the size that takes the fewest bytes."""

from collections.abc import Callable

import wavecut
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._signal import fit_signal
from wavecut_neo4j._sync.encode.build import Tolerances, weigh
from wavecut_neo4j._sync.pull import Subgraph

_SMALLEST_STORE = "Of the sizes tried, this one makes the store smallest."
# The number of regions rises by the first factor; then the best is refined by the others.
_COARSE, _FINE = 4, (2, 1.4, 1.15)


def fit(
    subgraph: Subgraph, tolerances: Tolerances, progress: Progress
) -> tuple[wavecut.Tree, str | None]:
    """Return the tree, and how its size was picked if no limit was given."""
    definition = subgraph.definition

    def fit_at(regions: int | None) -> wavecut.Tree:
        return fit_signal(
            subgraph.adjacency,
            subgraph.nodes.signal,
            regions=regions,
            cut_edges=definition.cut_edges,
            method=definition.method,
            terms=definition.terms,
            seed=definition.seed,
        )

    if definition.max_error and definition.regions is None and definition.cut_edges is None:
        with progress.step("Fitting trees of several sizes"):
            return smallest(fit_at, lambda tree: weigh(subgraph, tree, tolerances)), _SMALLEST_STORE
    with progress.step("Fitting"):
        tree = fit_at(definition.regions)
    return tree, tree.size_rule


def smallest(
    fit_at: Callable[[int], wavecut.Tree], weigh: Callable[[wavecut.Tree], tuple[int, int]]
) -> wavecut.Tree:
    """Search for the tree whose two parts, its own bytes and its details, weigh the least."""
    best = fit_at(1)
    bare, detailed = weigh(best)
    least, tried = bare + detailed, {1}

    def attempt(regions: int) -> bool:
        """Keep the tree if it is the best so far. Return whether a larger one might be better."""
        nonlocal best, least
        tried.add(regions)
        tree = fit_at(regions)
        bare, detailed = weigh(tree)
        if bare + detailed < least:
            best, least = tree, bare + detailed
        return bare < least and detailed > 0 and tree.n_regions == regions

    regions = _COARSE
    while detailed and attempt(regions):
        regions *= _COARSE
    for factor in _FINE if detailed else ():
        around = {round(best.n_regions / factor), round(best.n_regions * factor), 1}
        for regions in sorted(around - tried - {0}):
            attempt(regions)
    return best
