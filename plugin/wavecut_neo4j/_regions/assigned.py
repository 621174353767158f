"""What the property of an `assign` holds before it runs, and the gates that follow from that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.aliases import PropertyValue
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.holders import holders_of
from wavecut_neo4j._graph.properties import read_property
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._graph.survey import has_property
from wavecut_neo4j._regions.assignment import read_outsiders
from wavecut_neo4j._regions.assignment_record import (
    AssignmentRecord,
    digest_of,
    source_digest_of,
)
from wavecut_neo4j._reports.drift import Drift
from wavecut_neo4j._reports.figures import Figures
from wavecut_neo4j._reports.gates import ClosedGate, missing_values, moved_nodes
from wavecut_neo4j._values.arrays import Ids

_LARGEST_NUMBER = 2**24


@dataclass(frozen=True)
class Assigned:
    target: str
    noun: str
    """What holds it: a node or a relationship."""
    record: AssignmentRecord | None
    holders: int
    """The selected nodes that have it."""
    holds_numbers: bool
    """It was assigned, and each of their values can be a region's number."""
    numbers: Ids
    """That of each selected node, or -1."""
    outsiders: Mapping[int, PropertyValue]

    @classmethod
    def read(
        cls, database: Database, part: Subgraph, target: str, record: AssignmentRecord | None
    ) -> Self:
        ids = part.nodes.ids
        is_there = has_property(database, part.definition, target)
        holders = holders_of(part.definition)
        values = read_property(database, ids, target, holders.pattern) if is_there else []
        known = [value for value in values if value == value]
        holds_numbers = record is not None and all(map(_is_number, known))
        numbers = np.full(len(ids), -1)
        if holds_numbers and known:
            numbers = np.array([value if value == value else -1 for value in values], np.int64)
        outsiders = read_outsiders(database, part, target)
        return cls(target, holders.noun, record, len(known), holds_numbers, numbers, outsiders)

    @property
    def is_shared(self) -> bool:
        return self.record.is_shared if self.record else bool(self.outsiders)

    @property
    def leavers(self) -> dict[int, PropertyValue]:
        """The numbers of the nodes that have left the selection."""
        if self.is_shared or not self.holds_numbers:
            return {}
        return {node: value for node, value in self.outsiders.items() if _is_number(value)}

    def has_definition(self, definition: Definition) -> bool:
        return bool(self.record and self.record.definition_digest == digest_of(definition))

    def has_source(self, definition: Definition) -> bool:
        return bool(self.record and self.record.source_digest == source_digest_of(definition))

    @property
    def last_number(self) -> int:
        """The highest number so far. If no number is left in the graph, they start again."""
        in_use = int(self.numbers.max())
        if not self.record or in_use < 1:
            return 0
        return max(in_use, self.record.last_number)

    def record_to_add(self, record: AssignmentRecord, is_accepted: bool) -> AssignmentRecord | None:
        """What is new in this run. The gates keep their baseline, so that slow losses add up."""
        last = self.record or AssignmentRecord()
        has_other_types = list(last.found_types) != list(record.found_types)
        if is_accepted or has_other_types or last.definition_digest != record.definition_digest:
            return record
        if last.last_number != record.last_number:
            return last._replace(serial=record.serial, last_number=record.last_number)
        return None

    def next_record(
        self, definition: Definition, figures: Figures, last_number: int
    ) -> AssignmentRecord:
        missing = sum(measured.missing for measured in figures.properties.values())
        percent = math.ceil(100 - 100 * missing / (figures.nodes * figures.width))
        serial = self.record.serial + 1 if self.record else 1
        return AssignmentRecord(
            serial=serial,
            definition_digest=digest_of(definition),
            percent_with_values=percent,
            is_shared=self.is_shared,
            edges=figures.edges,
            found_types=definition.found_types,
            last_number=last_number,
            source_digest=source_digest_of(definition),
        )

    def gates(
        self, record: AssignmentRecord, drift: Drift, choices: SyncChoices
    ) -> list[ClosedGate | None]:
        if not (self.record and self.holds_numbers):
            return []
        is_same = self.record.definition_digest == record.definition_digest
        percent = record.percent_with_values or 0
        old_percent = (is_same and self.record.percent_with_values) or percent
        had = round((self.holders + len(self.leavers)) * old_percent / 100)
        has = round(self.holders * percent / 100)
        edges = "edges" if self.noun == "node" else "pairs of relationships that meet"
        return [
            missing_values(edges, self.record.edges if is_same else 0, record.edges, choices),
            missing_values(f"values behind {self.target!r}", had, has, choices),
            moved_nodes(drift, self.numbers[self.numbers >= 0], is_same, choices, self.noun),
        ]


def _is_number(value: PropertyValue) -> bool:
    return type(value) is int and 0 < value < _LARGEST_NUMBER
