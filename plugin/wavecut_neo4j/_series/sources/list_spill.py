"""Lists in a temporary file, so that memory holds only one segment of them."""

import tempfile
import weakref

from wavecut_neo4j._values.arrays import Floats


class ListSpillFile:
    """One property's lists, by node id."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._offsets: dict[int, int] = {}
        weakref.finalize(self, self._file.close)

    def add(self, node: int, numbers: Floats) -> None:
        self._offsets[node] = self._file.seek(0, 2)
        self._file.write(numbers.tobytes())

    def read(self, node: int, first: int, out: Floats) -> Floats:
        """Fill `out` with a list's elements from the `first` on."""
        self._file.seek(self._offsets[node] + out.itemsize * first)
        self._file.readinto(out.data)
        return out
