"""First solutions within the limits: from single nodes up, and from bands of values down."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from wavecut._kernel import Ids
from wavecut._search.bands import BAND_COUNTS, Bands, smooth_sides, smoothings_around_limit
from wavecut._search.descend import ERROR_ONLY_PRICES, LEAST_OVERHEAD, MOST_OVERHEAD, descend
from wavecut._search.merge import merge_to_limits
from wavecut._search.problem import Prices, Problem, Solution

_FIRST_OVERHEAD = 0.3
# Ward's method makes one merge at a time. A round with this share of the proposals is close to it.
_WARD_SHARE = 0.05

Start = Callable[[], Iterator[Solution]]
"""It does its work when it is called, so that two starts can run at once."""


def node_start(problem: Problem) -> Start:
    """Return the start that merges single nodes."""
    return partial(_from_nodes, problem)


def band_starts(problem: Problem, counts: Sequence[int]) -> list[Start]:
    """Return a start for each number of bands."""
    bands = Bands(problem.level)
    return [partial(_from_bands, problem, bands.of(count)) for count in counts]


def all_starts(problem: Problem) -> list[Start]:
    """Return every start that suits the problem."""
    starts = [node_start(problem), *band_starts(problem, BAND_COUNTS)]
    starts.append(partial(_from_bands, problem, smooth_sides(problem.level)))
    if problem.has_free_cut():
        starts.append(partial(_by_ward, problem))
    return starts


def _from_nodes(problem: Problem) -> Iterator[Solution]:
    overhead = LEAST_OVERHEAD if problem.limits.regions is None else _FIRST_OVERHEAD
    yield descend(problem, None, Prices(0.0, overhead))


def _from_bands(problem: Problem, bands: Ids) -> Iterator[Solution]:
    limits = problem.limits
    for smoothed in smoothings_around_limit(
        problem.level, bands, limits.cut_edges or 0, limits.connected
    ):
        labels, prices = descend(problem, smoothed.labels, smoothed.prices)
        yield Solution(labels, prices.kept_near(smoothed.prices))


def _by_ward(problem: Problem) -> Iterator[Solution]:
    """Merge by the added error alone, whatever the borders."""
    merged = merge_to_limits(problem.level, problem.limits, MOST_OVERHEAD, 0, _WARD_SHARE)
    yield Solution(merged.labels, ERROR_ONLY_PRICES)
