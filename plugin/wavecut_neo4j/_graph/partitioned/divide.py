"""Dividing a survey by the values of a property."""

from dataclasses import replace

from wavecut_neo4j._database import Database, TooLargeError, quote
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.where import written
from wavecut_neo4j._graph.extent import Extent, counting
from wavecut_neo4j._graph.keys import is_constrained, repeated_key
from wavecut_neo4j._graph.selection import Partition, selected
from wavecut_neo4j._graph.survey import Survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress

_MOST_PARTITIONS = 10_000


def divide(database: Database, whole: Survey, progress: Progress) -> list[Survey]:
    """One survey for each partition, in a fixed order. Without partitions, just `whole`."""
    definition = whole.definition
    if definition.partition_by is None:
        return [whole]
    _suggest_index(database, definition.label, definition.partition_by, progress)
    if definition.key and not is_constrained(database, definition, definition.key):
        _check_unique(database, definition, definition.key)
    value = f"n.{quote(definition.partition_by)}"
    # NaN equals nothing, so it cannot be asked for, and counts as no value.
    rows = database.read(
        f"MATCH (n) WHERE {selected(definition)} "
        f"RETURN CASE WHEN {value} = {value} THEN {value} END AS value, "
        f"{counting(definition, whole.own_names)} ORDER BY value LIMIT {_MOST_PARTITIONS + 1}"
    )
    if len(rows) > _MOST_PARTITIONS:
        raise InputError(
            f"--partition-by {definition.partition_by} has over {_MOST_PARTITIONS:,} values. "
            "Choose a coarser property."
        )
    return [
        replace(
            whole,
            extent=Extent.of(*counts),
            partition=Partition(definition.partition_by, shared_value),
        )
        for shared_value, *counts in rows
    ]


def _check_unique(database: Database, definition: Definition, key: str) -> None:
    """Check on the server that keys are unique, as a pull sees only one partition's keys."""
    try:
        repeated = database.read(
            f"MATCH (n) WHERE {selected(definition)} WITH n.{quote(key)} AS key, count(*) AS nodes "
            "WHERE key IS NOT NULL AND nodes > 1 RETURN key LIMIT 1"
        )
    except TooLargeError:
        raise InputError(
            f"Neo4j has too little memory to check that {key!r} is unique. Add a constraint: "
            f"CREATE CONSTRAINT FOR (n:{written(definition.label)}) "
            f"REQUIRE n.{written(key)} IS UNIQUE"
        ) from None
    if repeated:
        raise repeated_key(definition, repeated[0][0])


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
            f"CREATE INDEX FOR (n:{written(label)}) ON (n.{written(name)})"
        )
