"""The first step of a packed sync whose new steps are readings."""

import numpy as np

from wavecut_neo4j._database import Database
from wavecut_neo4j._database.names import quote_if_needed
from wavecut_neo4j._jobs.packed.intake import Intake
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.patterns import reading_label
from wavecut_neo4j._source.readings.axis import Extent, has_time_index, refuse_empty_axis
from wavecut_neo4j._source.readings.gather import Readings, read_all, read_since


def take_in_readings(
    intake: Intake, database: Database, definition: Definition, sealed: int, progress: Progress
) -> None:
    """Gather the readings from position `sealed` on, for the members and the newcomers."""
    ids = np.array(sorted({*(each.node for each in intake.findings), *intake.newcomers}), np.int64)
    if not (is_indexed := has_time_index(database, definition)):
        label = quote_if_needed(reading_label(definition.readings) or "Reading")
        progress.note(
            "Warning: the readings' times have no index, so each sync reads all readings, and not "
            f"only the new ones. To add one: CREATE INDEX FOR (r:{label}) "
            f"ON (r.{quote_if_needed(definition.time or '')})"
        )
    if sealed and is_indexed:
        found = read_since(database, definition, sealed, progress)
    else:
        found = read_all(database, definition, ids, progress)
    is_new = np.isin(found.nodes, ids) & ((found.steps >= sealed) | (sealed == 0))
    readings = Readings._make(column[is_new] for column in found)
    span = range(sealed, _frontier(readings, sealed))
    assert definition.time_axis
    last = definition.time_axis.start + (span.stop - 1) * definition.time_axis.every
    refuse_empty_axis(definition, Extent(len(readings.nodes), 0, last), span)
    if oddities := readings.oddities(span):
        progress.note(oddities)
    for column, (name, spill) in enumerate(intake.spills.items()):
        intake.steps[name] = len(span)
        for node, series in readings.series(column, span):
            spill.add(node, series)
    intake.ahead = max(0, int(readings.steps.max(initial=0)) + 1 - span.stop) * bool(len(span))


def _frontier(readings: Readings, sealed: int) -> int:
    """The position after the last one that half of the nodes with new readings have reached.

    A reading at a sealed position is late for ever, so one fast clock must not seal the future.
    """
    lasts = np.sort(readings.steps[np.flatnonzero(np.diff(readings.nodes, append=-1))])
    return max(sealed, int(lasts[len(lasts) // 2]) + 1) if len(lasts) else sealed
