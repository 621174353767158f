"""New steps, kept in a temporary file so that memory holds only one segment of them."""

import tempfile
from collections.abc import Sequence

import numpy as np

from wavecut_neo4j._model.arrays import Floats
from wavecut_neo4j._model.fill_values import Extremes


class Spill:
    """One property's new steps, by node id. Close it to delete the file."""

    def __init__(self) -> None:
        self.counts: dict[int, int] = {}
        self.extremes = Extremes({})
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._offsets: dict[int, int] = {}

    def add(self, node: int, steps: Floats) -> None:
        """Keep a node's steps, if it has any."""
        if len(steps):
            self.counts[node], self._offsets[node] = len(steps), self._file.seek(0, 2)
            self._file.write(steps.tobytes())
            self.extremes = Extremes.of_all([self.extremes, Extremes.of_one(steps, node)])

    def window(self, nodes: Sequence[int], span: range) -> Floats:
        """`(nodes, steps)`. `span` counts from the first new step. NaN fills what is lacking."""
        values = np.full((len(nodes), len(span)), np.nan)
        for row, node in enumerate(nodes):
            if (count := min(self.counts.get(node, 0), span.stop) - span.start) > 0:
                self._file.seek(self._offsets[node] + values.itemsize * span.start)
                self._file.readinto(values[row, :count].data)
        return values

    def close(self) -> None:
        """Delete the file."""
        self._file.close()
