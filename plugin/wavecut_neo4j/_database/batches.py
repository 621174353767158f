"""Long work in transactions that shrink until the server can hold them."""

from collections.abc import Callable

from wavecut_neo4j._database.failures import TooLargeError
from wavecut_neo4j._progress import Advance

_VALUES_PER_BATCH = 500_000
_SUCCESSES_BEFORE_GROWING = 4


def batch_size(most_rows: int, values_per_row: int) -> int:
    """How many rows to start with, when each carries that many values."""
    return max(1, min(most_rows, _VALUES_PER_BATCH // max(1, values_per_row)))


def in_batches(
    total: int,
    size: int,
    work: Callable[[int, int], object],
    advance: Advance = lambda done: None,
) -> None:
    """Call `work(start, stop)` over `range(total)`, at most `size` items at a time.

    A batch that is too large is halved. Batches grow again afterwards, since the cause
    may have been one hub or a moment of pressure.
    """
    start, current, successes = 0, size, 0
    while start < total:
        stop = min(start + current, total)
        try:
            work(start, stop)
        except TooLargeError:
            if stop - start == 1:
                raise
            current, successes = (stop - start) // 2, 0
            continue
        advance(stop - start)
        start, successes = stop, successes + 1
        if successes % _SUCCESSES_BEFORE_GROWING == 0:
            current = min(2 * current, size)
