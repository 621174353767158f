"""Timing Cypher from the Python driver."""

import time
from collections.abc import Sequence
from statistics import median

import neo4j

# Each query is warmed up for about this long, and then timed for about this long.
_SECONDS = 0.7
_ROUNDS = 3


def milliseconds(
    session: neo4j.Session, query: str, parameters: dict[str, object], warm_up: bool = True
) -> float:
    """The median time to run a query and receive all of its rows."""
    for _ in range(2 if warm_up else 1):
        times: list[float] = []
        while sum(times) < _SECONDS:
            started = time.perf_counter()
            if not sum(1 for _ in session.run(query, parameters)):
                raise AssertionError(f"no rows from {query}")
            times.append(time.perf_counter() - started)
    return 1000 * median(times)


def in_turns(
    session: neo4j.Session, queries: Sequence[str], parameters: dict[str, object]
) -> list[float]:
    """Each query's milliseconds. They take turns, as the machine's speed drifts."""
    rounds = [
        [milliseconds(session, query, parameters, warm_up=turn == 0) for query in queries]
        for turn in range(_ROUNDS)
    ]
    return [median(times) for times in zip(*rounds, strict=True)]
