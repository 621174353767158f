"""Series that arrive as rows of tables, with their times."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from wavecut._pack import segment_spans
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.members import Member
from wavecut_neo4j._series.sources.row_spill import RowSpillFile
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._series.store.store import LONGEST_SILENCE
from wavecut_neo4j._time.axis import DAY, Interval, TimeAxis, time_text
from wavecut_neo4j._time.calendar import grid_under, starting_near, usual_interval
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.readings import Rows

MOST_STEPS = 2**30
# So many steps in a row are no stray times.
_FEWEST_STEPS = 16
_SAMPLED, _QUARTER_HOUR = 300_000, 900_000


class Tables:
    """`add` all rows first, and then `lay` an axis over them. Nodes go by the rows' numbers."""

    def __init__(self, combine: str | None):
        self._spill = RowSpillFile()
        self._combine = combine
        self.nodes = 0
        self.lows: dict[str, Floats] = {}
        self.highs: dict[str, Floats] = {}
        """With `lows`, each node's least and greatest value, by property."""

    def add(self, rows: Rows) -> None:
        self._spill.add(rows)
        self.nodes = max(self.nodes, int(rows.nodes.max(initial=-1)) + 1)
        for extremes, extreme in ((self.lows, np.fmin), (self.highs, np.fmax)):
            for name in dict.fromkeys([*extremes, *rows.values]):
                old = extremes.get(name, np.empty(0))
                extremes[name] = np.append(old, np.full(self.nodes - len(old), np.nan))
                if name in rows.values:
                    extreme.at(extremes[name], rows.nodes, rows.values[name])

    def __len__(self) -> int:
        return len(self._spill)

    @property
    def properties(self) -> list[str]:
        return list(self.lows)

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
        return starting_near(grid, min(int(times[0]) for times in self._spill.times()))

    def lay(self, axis: TimeAxis, names: Sequence[str]) -> None:
        """Give each row its step. `names` are the nodes', for errors."""
        self._axis = axis
        self._names = names
        self._row_of = {key: row for row, key in enumerate(names)}
        self._is_on_grid = True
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
        cells, numbers = self._by_cell(name, span)
        values.ravel()[cells] = numbers  # Of several for one cell, NumPy assigns the last.
        if (slots < 0).any():
            slots, values = slots[slots >= 0], values[slots >= 0]
        return Block(slots, span, values, ~np.isnan(values))

    def values_of(self, name: str, members: Sequence[Member], span: range) -> Floats:
        """A row for each of these members, with NaN where the tables have no value."""
        rows = np.array([self._row_of.get(str(member.key), -1) for member in members], np.int64)
        values = self.block(name, np.arange(self.nodes), span).values
        return np.where(rows[:, None] >= 0, values[rows], np.nan)

    def count_values(self, nodes: Ids) -> int:
        """Those of some of the rows' nodes."""
        if not len(nodes):
            return 0
        everyone = np.arange(self.nodes)
        blocks = (self.block(name, everyone, span) for name in self.lows for span in self.spans())
        return sum(int(block.is_stated[nodes].sum()) for block in blocks)

    def first_and_last(self) -> tuple[str, str]:
        """The times of the steps that the rows reach from and to."""
        first, last = self._axis.at(self.steps[[0, -1]]).tolist()
        return self._text(first), self._text(last)

    def reach(self, name: str, members: int) -> int:
        """The step after the last that has values for half of so many members, or 0."""
        for span in reversed(self.spans()):
            counts = self.block(name, np.arange(self.nodes), span).is_stated.sum(axis=0)
            if len(crowded := np.flatnonzero(2 * counts >= max(members, 1))):
                return span.start + int(crowded[-1]) + 1
        return 0

    def far_off(self, held: range) -> str | None:
        """Name the times that lie apart from all others, and from the steps that are `held`."""
        runs = np.split(self.steps, np.flatnonzero(np.diff(self.steps) > LONGEST_SILENCE) + 1)
        fewest = min(_FEWEST_STEPS, max(map(len, runs))) if not held else _FEWEST_STEPS
        ends = [end for run in runs if len(run) >= fewest for end in (run[0], run[-1])]
        if held:
            ends += [held[0], held[-1]]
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
            column[order[is_last]] for column in (nodes, times, values, steps, cells)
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
