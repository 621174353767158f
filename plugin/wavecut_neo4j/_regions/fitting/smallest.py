"""Choosing the number of regions that takes the fewest bytes."""

from collections.abc import Callable

from wavecut_neo4j._regions.fitting.plan import Plan
from wavecut_neo4j._reports.figures import StoreBytes

# The number of regions rises by the first factor; then the best is refined by the others.
_COARSE = 4
_FINE = (2, 1.4, 1.15)


def smallest(fit_at: Callable[[int], Plan], bytes_of: Callable[[Plan], StoreBytes]) -> Plan:
    """Search for the tree that takes the fewest bytes, its nodes' details included."""
    best = fit_at(1)
    _, bare, detailed = bytes_of(best)
    least = bare + detailed
    tried = {1}

    def attempt(regions: int) -> bool:
        """Keep the tree if it is the best so far. Return whether a larger one might be better."""
        nonlocal best, least
        tried.add(regions)
        plan = fit_at(regions)
        _, bare, detailed = bytes_of(plan)
        if bare + detailed < least:
            best = plan
            least = bare + detailed
        return bare < least and detailed > 0 and plan.tree.n_regions == regions

    if not detailed:
        return best  # No node needs details, so more regions would save nothing.
    regions = _COARSE
    while attempt(regions):
        regions *= _COARSE
    for factor in _FINE:
        around = {round(best.tree.n_regions / factor), round(best.tree.n_regions * factor), 1}
        for regions in sorted(around - tried - {0}):
            attempt(regions)
    return best
