"""Use a second core. Work is divided by its size alone, so results never depend on the cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_First = TypeVar("_First")
_Second = TypeVar("_Second")


def run_both(first: Callable[[], _First], second: Callable[[], _Second]) -> tuple[_First, _Second]:
    """Run two short jobs at once. The thread is not kept, since it would not survive a fork."""
    with ThreadPoolExecutor(1) as helper:
        pending = helper.submit(second)
        return first(), pending.result()


def map_on_two(job: Callable[[_First], _Second], inputs: Iterable[_First]) -> list[_Second]:
    """Return the results of independent jobs in order, running two at a time."""
    with ThreadPoolExecutor(2) as helpers:
        return list(helpers.map(job, inputs))
