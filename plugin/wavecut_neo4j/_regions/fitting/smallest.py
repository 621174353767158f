"""Choosing the number of regions that takes the fewest bytes."""

from collections.abc import Callable

from wavecut_neo4j._regions.fitting.plan import Plan
from wavecut_neo4j._reports.figures import StoreBytes

# The number of regions rises by the first factor; then the best is refined by the others.
_COARSE, _FINE = 4, (2, 1.4, 1.15)


def smallest(fit_at: Callable[[int], Plan], weigh: Callable[[Plan], StoreBytes]) -> Plan:
    """Search for the tree that takes the fewest bytes, its nodes' details included."""
    best = fit_at(1)
    _, bare, detailed = weigh(best)
    least, tried = bare + detailed, {1}

    def attempt(regions: int) -> bool:
        """Keep the tree if it is the best so far. Return whether a larger one might be better."""
        nonlocal best, least
        tried.add(regions)
        plan = fit_at(regions)
        _, bare, detailed = weigh(plan)
        if bare + detailed < least:
            best, least = plan, bare + detailed
        return bare < least and detailed > 0 and plan.tree.n_regions == regions

    regions = _COARSE
    while detailed and attempt(regions):
        regions *= _COARSE
    for factor in _FINE if detailed else ():
        around = {round(best.tree.n_regions / factor), round(best.tree.n_regions * factor), 1}
        for regions in sorted(around - tried - {0}):
            attempt(regions)
    return best
