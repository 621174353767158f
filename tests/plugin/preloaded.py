"""Importing this loads what commands need: the library, and numba with its first kernels."""

import numpy as np
from scipy import sparse

import wavecut
import wavecut_neo4j._api.client  # noqa: F401

wavecut.fit(sparse.eye_array(8, k=1), np.arange(8.0), regions=2)
