"""Sets of steps, kept as runs, since a few runs usually describe years."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from wavecut_neo4j._values.arrays import Flags, Ids


@dataclass(frozen=True)
class Runs:
    edges: tuple[int, ...] = ()
    """In turn, the first step of a run and the step after its last."""

    @classmethod
    def between(cls, start: int, stop: int) -> "Runs":
        return cls((int(start), int(stop)) if start < stop else ())

    @classmethod
    def of(cls, steps: Ids) -> "Runs":
        """From steps in any order."""
        return cls(tuple(np.setxor1d(steps, steps + 1).tolist()) if len(steps) else ())

    @property
    def size(self) -> int:
        return sum(self.edges[1::2]) - sum(self.edges[::2])

    @property
    def leading(self) -> int:
        """The first step from 0 on that is not among these."""
        return self.edges[1] if self.edges and self.edges[0] == 0 else 0

    def covers(self, steps: Ids | range) -> Flags:
        """Whether each step is among these."""
        if not self.edges:
            return np.zeros(len(steps), dtype=bool)
        steps = np.arange(steps.start, steps.stop) if isinstance(steps, range) else steps
        return np.asarray(np.searchsorted(self.edges, steps, side="right") % 2 == 1)

    def before(self, stop: int) -> "Runs":
        return self & Runs.between(0, stop)

    def during(self, span: range) -> "Runs":
        return self & Runs.between(span.start, span.stop)

    def others(self, count: int) -> Ids:
        """The first `count` steps from 0 on that are not among these."""
        steps = np.arange(count)
        for run in self:
            steps[np.searchsorted(steps, run.start) :] += len(run)
        return steps

    def __iter__(self) -> Iterator[range]:
        return map(range, self.edges[::2], self.edges[1::2])

    def __bool__(self) -> bool:
        return bool(self.edges)

    def __or__(self, other: "Runs") -> "Runs":
        return self._combine(other, lambda a, b: a or b) if other else self

    def __and__(self, other: "Runs") -> "Runs":
        return self._combine(other, lambda a, b: a and b)

    def __sub__(self, other: "Runs") -> "Runs":
        return self._combine(other, lambda a, b: a and not b) if other else self

    def _combine(self, other: "Runs", keeps: Callable[[int, int], int]) -> "Runs":
        edges: list[int] = []
        for edge in sorted({*self.edges, *other.edges}):
            inside = (bisect_right(runs.edges, edge) % 2 for runs in (self, other))
            if bool(keeps(*inside)) != len(edges) % 2:
                edges.append(edge)
        return Runs(tuple(edges))
