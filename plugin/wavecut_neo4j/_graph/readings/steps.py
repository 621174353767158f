"""The steps that `--readings` adds to a survey, a pull, a sync and a verify."""

from collections.abc import Mapping

import numpy as np

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.readings.axis import lay_axis, measure
from wavecut_neo4j._graph.readings.gather import read_all
from wavecut_neo4j._graph.selection import reporting_errors_in
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._values.arrays import Floats, Ids

# The length of each list property, and None for each number.
Lengths = Mapping[str, int | None]


class ReadingSteps:
    """Without `--readings` these steps do nothing, which is what this base class does."""

    def __init__(self, database: Database, definition: Definition):
        self._database = database
        self._definition = definition

    def lay_out(self) -> tuple[Definition, Lengths]:
        """The definition with the readings' time axis, and the lengths of their series."""
        return self._definition, {}

    def read(self, lengths: Lengths, ids: Ids, progress: Progress) -> dict[str, Floats]:
        """For each property on the readings, a row of steps for each of these nodes."""
        return {}

    def steps_beyond(self, lengths: Lengths) -> int:
        """By how many steps the readings now reach beyond series of these lengths."""
        return 0

    def note_full_read(self, progress: Progress) -> None:
        """Tell the user that a repeated sync of regions reads the old readings again."""


class _WithReadings(ReadingSteps):
    """For a definition with `--readings`."""

    def lay_out(self) -> tuple[Definition, Lengths]:
        with reporting_errors_in(readings=self._definition.readings):
            definition, steps = lay_axis(self._database, self._definition)
        return definition, dict.fromkeys(definition.properties, steps)

    def read(self, lengths: Lengths, ids: Ids, progress: Progress) -> dict[str, Floats]:
        readings = read_all(self._database, self._definition, ids, progress)
        values = {}
        for column, (name, length) in enumerate(lengths.items()):
            span = range(length or 0)
            values[name] = np.full((len(ids), len(span)), np.nan)
            for node, series in readings.series(column, span):
                values[name][np.searchsorted(ids, node)] = series
        if oddities := readings.oddities(span):
            progress.note(oddities)
        return values

    def steps_beyond(self, lengths: Lengths) -> int:
        if not (axis := self._definition.time_axis):
            return 0
        extent, _ = measure(self._database, self._definition)
        steps: int = axis.nearest(extent.last) + 1 if extent.readings else 0
        return max(0, steps - (next(iter(lengths.values())) or 0))

    def note_full_read(self, progress: Progress) -> None:
        progress.note(
            "Without --pack each sync reads all readings, even if their times are indexed."
        )


def reading_steps(database: Database, definition: Definition) -> ReadingSteps:
    if definition.readings:
        return _WithReadings(database, definition)
    return ReadingSteps(database, definition)
