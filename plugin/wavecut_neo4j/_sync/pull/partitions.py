"""Dividing a survey by the values of a property."""

from dataclasses import replace

from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._database.names import quote_if_needed
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._sync.pull.extent import Extent, counting
from wavecut_neo4j._sync.pull.selection import Partition, selected
from wavecut_neo4j._sync.pull.survey import Survey

_MOST_PARTITIONS = 10_000


def divide(database: Database, whole: Survey, progress: Progress) -> list[Survey]:
    """One survey for each partition, in a fixed order; with no partition property, the whole."""
    definition = whole.definition
    if definition.partition_by is None:
        return [whole]
    _suggest_index(database, definition.label, definition.partition_by, progress)
    value = f"n.{quote(definition.partition_by)}"
    # NaN equals nothing, so it cannot be asked for, and counts as no value.
    rows = database.read(
        f"MATCH (n) WHERE {selected(definition)} "
        f"RETURN CASE WHEN {value} = {value} THEN {value} END AS value, {counting(definition)} "
        f"ORDER BY value LIMIT {_MOST_PARTITIONS + 1}"
    )
    if len(rows) > _MOST_PARTITIONS:
        raise InputError(
            f"--partition-by {definition.partition_by} has over {_MOST_PARTITIONS:,} values. "
            "Choose a coarser property."
        )
    return [
        replace(whole, extent=Extent.of(*counts), partition=Partition(definition.partition_by, own))
        for own, *counts in rows
    ]


def _suggest_index(database: Database, label: str, name: str, progress: Progress) -> None:
    if not database.read(
        """
        SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties
        WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND properties = [$name]
        """,
        {"label": label, "name": name},
    ):
        progress.note(
            f"Warning: {name!r} has no index, so each partition scans all {label} nodes. Add one: "
            f"CREATE INDEX FOR (n:{quote_if_needed(label)}) ON (n.{quote_if_needed(name)})"
        )
