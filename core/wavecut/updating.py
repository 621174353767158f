"""Updating a fit after its graph has changed, and telling which new leaf is which old one.

>>> import numpy as np
>>> from scipy.sparse import eye_array
>>> before = np.array([0, 0, 0, 1, 1, -1])
>>> tree = refit(eye_array(6, k=1), np.array([1.0, 1.0, 9.0, 9.0, 9.0, 9.0]), before, regions=2)
>>> heirs(overlaps(before, tree.labels))[tree.labels]
array([0, 0, 1, 1, 1, 1])
"""

from wavecut._rules import IslandError
from wavecut._update import heirs, overlaps, rearranged, refit

__all__ = ["IslandError", "heirs", "overlaps", "rearranged", "refit"]
