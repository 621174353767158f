"""How long a search goes on. That follows from the graph's size, and never from the clock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wavecut._search.merge import WINDOW
from wavecut._search.problem import Level

_FACTORS = {"quick": 0.25, "normal": 1.0, "thorough": 6.0}


class Effort(NamedTuple):
    name: str = "normal"
    report: Callable[[float], None] = lambda share: None
    """Is told the share of the search that is done."""

    @classmethod
    def checked(cls, name: str, report: Callable[[float], None] | None = None) -> "Effort":
        if name not in list(_FACTORS):
            raise ValueError(f"unknown effort {name!r}: use {' or '.join(map(repr, _FACTORS))}")
        return cls(name, report) if report else cls(name)

    def rounds(self, level: Level, work: int, fewest: int, most: int) -> int:
        """Return how many passes `work` pays for, from `fewest` to `most`, scaled by the effort."""
        n_isolated = int(np.count_nonzero(np.diff(level.graph.start) == 0))
        # A node without neighbours is compared with those nearest to it in value.
        pairs = len(level.graph.neighbour) // 2 + 2 * WINDOW * n_isolated
        size = (level.n_nodes + pairs) * (1 + level.moments.total.shape[1] // 32)
        return int(min(max(work // size, fewest), most) * _FACTORS[self.name])
