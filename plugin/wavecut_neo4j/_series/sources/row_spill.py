"""Rows in a temporary file, sorted by time in runs, so that any stretch of time is quick to get."""

import tempfile
import weakref
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.readings import Rows

# Memory holds the time of one row in so many.
_ROWS_PER_MARK = 1024


class _Run(NamedTuple):
    length: int
    marks: Ids
    last: int
    nodes: int
    times: int
    values: dict[str, int]
    """With `nodes` and `times`, where each column lies in the file."""


class RowSpillFile:
    """Rows with the same time keep their order."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._runs: list[_Run] = []
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return sum(run.length for run in self._runs)

    def add(self, rows: Rows) -> None:
        if not len(rows.times):
            return
        if (np.diff(rows.times) < 0).any():
            rows = rows.where(np.argsort(rows.times, kind="stable"))
        nodes = self._write(rows.nodes.astype(np.int32))
        times = self._write(rows.times)
        values = {name: self._write(column) for name, column in rows.values.items()}
        marks = rows.times[::_ROWS_PER_MARK].copy()
        self._runs.append(_Run(len(rows.times), marks, int(rows.times[-1]), nodes, times, values))

    def times(self) -> Iterator[Ids]:
        """The distinct times of each run."""
        for run in self._runs:
            times = self._read(run.times, np.int64, range(run.length))
            yield times[np.append(True, times[1:] != times[:-1])]

    def middle(self, count: int) -> range:
        """A stretch of time that has about so many rows."""
        marks = np.sort(np.concatenate([np.append(run.marks, run.last) for run in self._runs]))
        middle, half = len(marks) // 2, count // _ROWS_PER_MARK // 2 + len(self._runs)
        return range(marks[max(middle - half, 0)], marks[min(middle + half, len(marks) - 1)] + 1)

    def during(self, name: str, times: range) -> tuple[Ids, Ids, Floats]:
        """The nodes, times and values of a property, without its empty cells."""
        parts = [(np.empty(0, np.int32), np.empty(0, np.int64), np.empty(0))]
        for run in self._runs:
            if name in run.values and run.marks[0] < times.stop and run.last >= times.start:
                low, high = np.searchsorted(run.marks, [times.start, times.stop]) * _ROWS_PER_MARK
                near = range(max(low - _ROWS_PER_MARK, 0), min(high, run.length))
                run_times = self._read(run.times, np.int64, near)
                first, stop = np.searchsorted(run_times, [times.start, times.stop])
                nodes = self._read(run.nodes, np.int32, near[first:stop])
                parts.append(
                    (
                        nodes,
                        run_times[first:stop],
                        self._read(run.values[name], float, near[first:stop]),
                    )
                )
        nodes, at, values = map(np.concatenate, zip(*parts, strict=True))
        kept = ~np.isnan(values)
        return (nodes, at, values) if kept.all() else (nodes[kept], at[kept], values[kept])

    def _write(self, column: NDArray[np.number[Any]]) -> int:
        try:
            place = self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(column).data)
        except OSError as error:
            raise WavecutError(
                f"Cannot keep the rows in {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR to "
                "a folder with 20 bytes free for each value, or ingest fewer files at a time."
            ) from error
        return place

    def _read(self, place: int, kind: type, rows: range) -> NDArray[Any]:
        column: NDArray[Any] = np.empty(len(rows), kind)
        self._file.seek(place + column.itemsize * rows.start)
        self._file.readinto(column.data)
        return column
