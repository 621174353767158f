"""The search for the labelling (a region for each node) with the least error within the limits."""

from wavecut._search.effort import Effort
from wavecut._search.grain import grain
from wavecut._search.ladder import step_down
from wavecut._search.problem import Level, Limits, Problem
from wavecut._search.repair import repair
from wavecut._search.schedule import find_regions

__all__ = [
    "Effort",
    "Level",
    "Limits",
    "Problem",
    "find_regions",
    "grain",
    "repair",
    "step_down",
]
