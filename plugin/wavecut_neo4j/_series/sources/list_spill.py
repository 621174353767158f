"""Lists in a temporary file, so that memory holds only one segment of them."""

import tempfile
import weakref

import numpy as np

from wavecut_neo4j._values.arrays import Floats


class ListSpillFile:
    """One property's lists, by node id."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[int, int] = {}
        weakref.finalize(self, self._file.close)

    def add(self, node: int, numbers: Floats) -> None:
        self._places[node] = self._file.seek(0, 2)
        self._file.write(numbers.tobytes())

    def read(self, node: int, first: int, count: int) -> Floats:
        """Some elements of a list, from the `first` on."""
        elements = np.empty(count)
        self._file.seek(self._places[node] + elements.itemsize * first)
        self._file.readinto(elements.data)
        return elements
