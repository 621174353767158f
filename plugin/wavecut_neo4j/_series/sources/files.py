"""Series that arrive as rows of tables, with their times."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from wavecut._pack import segment_spans
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.sources.feed import FEWEST_STEPS
from wavecut_neo4j._series.sources.row_spill import RowSpillFile
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._series.store.store import LONGEST_SILENCE
from wavecut_neo4j._time.axis import DAY, Interval, TimeAxis, time_text
from wavecut_neo4j._time.calendar import grid_under, starting_near, usual_interval
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.readings import Rows

MOST_STEPS = 2**30
_SAMPLED, _QUARTER_HOUR = 300_000, 900_000


class Tables:
    """Read all rows first, and then `lay` an axis over them. Nodes go by the rows' numbers."""

    def __init__(self, rows: Iterable[Rows], combine: str | None):
        self._spill, self._combine, self.nodes = RowSpillFile(), combine, 0
        self.lows, self.highs = dict[str, Floats](), dict[str, Floats]()
        """Each node's least and greatest value, by property."""
        for own in rows:
            self._spill.add(own)
            self.nodes = max(self.nodes, int(own.nodes.max(initial=-1)) + 1)
            for found, extreme in ((self.lows, np.fmin), (self.highs, np.fmax)):
                for name in {*found, *own.values}:
                    old = found.get(name, np.empty(0))
                    found[name] = np.append(old, np.full(self.nodes - len(old), np.nan))
                    if name in own.values:
                        extreme.at(found[name], own.nodes, own.values[name])

    def __len__(self) -> int:
        return len(self._spill)

    def find_axis(self, definition: Definition) -> TimeAxis:
        """The grid that the rows keep to, and its step unless the definition gives that."""
        middle = self._spill.middle(max(_SAMPLED, 16 * self.nodes))
        parts = [self._spill.during(name, middle) for name in self.lows]
        nodes, times, _ = map(np.concatenate, zip(*parts, strict=True))
        if definition.every:
            interval = Interval.of(definition.every, "--every")
        else:
            order = np.lexsort((times, nodes))
            pauses = np.diff(times[order])[np.diff(nodes[order]) == 0]
            if not pauses.any():
                raise InputError("No node has two times, so the step is not known. Give --every.")
            interval = usual_interval(pauses[pauses > 0])
        grid = grid_under(*np.unique(times, return_counts=True), interval, definition.zone)
        if not (definition.zone or definition.every) and grid.every >= DAY:
            _refuse_local_days(grid, np.unique(times))
        return starting_near(grid, min(int(own[0]) for own in self._spill.times()))

    def lay(self, axis: TimeAxis, names: Sequence[str]) -> None:
        """Give each row its step. `names` are the nodes', for errors."""
        self._axis, self._names, self._is_on_grid = axis, names, True
        self.steps: Ids = reduce(np.union1d, map(self._steps_of, self._spill.times()))
        """Those that have a row."""
        if not (self._is_on_grid or self._combine):
            for name in self.lows:
                for span in self.spans():
                    self._by_cell(name, span)

    def spans(self) -> list[range]:
        """Stretches of a segment's size, outside which there is no row."""
        runs = np.split(self.steps, np.flatnonzero(np.diff(self.steps) > LONGEST_SILENCE) + 1)
        return [span for run in runs for span in segment_spans(int(run[0]), int(run[-1]) + 1)]

    def block(self, name: str, slots: Ids, span: range) -> Block:
        """`slots` has one for each of the rows' nodes. A node with -1 states nothing."""
        values = np.full((self.nodes, len(span)), np.nan)
        cells, own = self._by_cell(name, span)
        values.ravel()[cells] = own  # Of several for one cell, NumPy assigns the last.
        if (slots < 0).any():
            slots, values = slots[slots >= 0], values[slots >= 0]
        return Block(slots, span, values, ~np.isnan(values))

    def far_off(self, held: range) -> str | None:
        """Name the times that lie apart from all others, and from the steps that are `held`."""
        runs = np.split(self.steps, np.flatnonzero(np.diff(self.steps) > LONGEST_SILENCE) + 1)
        fewest = min(FEWEST_STEPS, max(map(len, runs))) if not held else FEWEST_STEPS
        ends = [end for run in runs if len(run) >= fewest for end in (run[0], run[-1])]
        ends += [held[0], held[-1]] if held else []
        low, high = min(ends) - LONGEST_SILENCE, max(ends) + LONGEST_SILENCE
        if not len(far := self.steps[(self.steps < low) | (self.steps > high)]):
            return None
        times = [self._text(self._axis.at(step)) for step in far[:: 1 + len(far) // 1000].tolist()]
        return (
            f"Warning: some times are far from all others: {some_of(times)}. They are taken in, "
            "but check the clock that wrote them."
        )

    def straddling(self) -> str | None:
        """Whoever combines readings into days would expect them to run from midnight."""
        if self._is_on_grid or not self._combine or self._axis.every < DAY:
            return None
        return (
            "Warning: a reading counts for the nearest step, so --combine joins those from half a "
            "step before it to half a step after. For the figures of calendar days or months, "
            "ingest without --every, and use `series --every` or `wavecut.buckets`."
        )

    def _steps_of(self, times: Ids) -> Ids:
        steps = self._axis.nearest(times)
        if np.abs(steps[[0, -1]]).max() >= MOST_STEPS:
            raise InputError(
                f"The time {self._text(times[np.abs(steps).argmax()])} is more than {MOST_STEPS:,} "
                "steps from the model's start. Correct it, or use a longer --every."
            )
        self._is_on_grid &= bool((self._axis.at(steps) == times).all())
        return np.unique(steps)

    def _by_cell(self, name: str, span: range) -> tuple[Ids, Floats]:
        """The rows' values, and their places in a block."""
        nodes, times, values = self._spill.during(name, self._axis.times_of(span))
        steps = self._axis.nearest(times)
        cells = nodes.astype(np.int64) * len(span) + (steps - span.start)
        if self._is_on_grid or np.bincount(cells).max(initial=0) < 2:
            return cells, values
        order = np.lexsort((times, cells))
        is_last = np.append((np.diff(cells[order]) > 0) | (np.diff(times[order]) > 0), True)
        nodes, times, values, steps, cells = (
            own[order[is_last]] for own in (nodes, times, values, steps, cells)
        )
        firsts = np.flatnonzero(np.diff(cells, prepend=-1))
        if len(firsts) < len(cells) and not self._combine:
            row = int(np.argmax(np.diff(cells) == 0))
            raise InputError(
                f"The node {self._names[nodes[row]]!r} has several readings in one step, at "
                f"{self._text(times[row])} and {self._text(times[row + 1])}. Say what to keep with "
                "--combine mean, sum, min, max, first, last or nearest."
            )
        return cells[firsts], _combined(
            self._combine, cells, firsts, values, np.abs(times - self._axis.at(steps))
        )

    def _text(self, millis: int) -> str:
        return time_text(millis, self._axis.zone)


def _refuse_local_days(grid: TimeAxis, times: Ids) -> None:
    """Another zone's midnights miss a grid in UTC by whole quarters of an hour."""
    offsets = times - grid.at(grid.nearest(times))
    if offsets.any() and not (offsets % _QUARTER_HOUR).any() and np.ptp(offsets) <= DAY // 24:
        raise InputError(
            f"Times such as {time_text(int(times[offsets != 0][0]))} seem to follow a local "
            "calendar. Name it, as in --zone Europe/Zurich. To move them to a grid in UTC instead, "
            f"give --every {Interval(grid.every, grid.months)}."
        )


def _combined(how: str | None, cells: Ids, firsts: Ids, values: Floats, distances: Ids) -> Floats:
    """One value for each run of equal cells, whose rows are in the order of their times."""
    counts = np.diff(firsts, append=len(values))
    if how in ("mean", "sum", "min", "max"):
        reducer = {"min": np.minimum, "max": np.maximum}.get(how, np.add)
        return np.asarray(reducer.reduceat(values, firsts) / (counts if how == "mean" else 1))
    if how == "nearest":
        return values[np.lexsort((distances, cells))[firsts]]
    return values[firsts + counts - 1 if how == "last" else firsts]
