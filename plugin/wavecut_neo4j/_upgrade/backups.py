"""Reading the backups of format 2 as those of today. The files stay as they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavecut_neo4j._compaction.backup import Backup
from wavecut_neo4j._database import quote
from wavecut_neo4j._series.archive import definition_of
from wavecut_neo4j._series.items import STEPS
from wavecut_neo4j._time.axis import Interval, time_text
from wavecut_neo4j._upgrade.ledger import copied
from wavecut_neo4j._values.arrays import Ids

_CONSECUTIVE_STEPS = 2


@dataclass(frozen=True)
class _ConvertedBackup(Backup):
    """Either the exact values of an old file, or the approximations that it saved with them."""

    def lines(self) -> Iterator[list[Any]]:
        definition = definition_of(self)
        axis = definition.time_axis or STEPS
        waiting = []
        # With readings, a line of zones follows those of the values.
        for slot, key, name, start, values, equal_to_model in super().lines():
            if name != definition.time:
                waiting.append((name, values, equal_to_model))
            if name == definition.time or definition.time is None:
                for property_name, column, equal in waiting:
                    if len(rows := self._chosen(column, equal)):
                        gaps = np.diff(axis.at(start + rows), prepend=0).tolist()
                        stamps = [values[row] for row in rows] if definition.time else None
                        yield [slot, key, property_name, gaps, [column[r] for r in rows], stamps]
                waiting = []

    def _chosen(self, column: list[Any], equal_to_model: int) -> Ids:
        """The first `equal_to_model` values may be approximations that a restore wrote."""
        is_present = np.array([value is not None for value in column], dtype=bool)
        is_equal = is_present & (np.arange(len(column)) < equal_to_model)
        is_copy = copied(np.array(column, dtype=float), is_equal)
        return np.flatnonzero(is_present & (is_copy == self.more["approximate"]))


def upgraded_backups(files: Sequence[Backup]) -> list[Backup]:
    """`files` are in the order in which they were written."""
    converted: list[Backup] = []
    for order, file in enumerate(files):
        if file.format != _CONSECUTIVE_STEPS:
            converted.append(file)
            continue
        more = {"written": order, "definition": _definition_fields(file), "bounds": {}}
        for is_approximate in (True, False):
            fields: dict[str, Any] = vars(file) | {"more": more | {"approximate": is_approximate}}
            converted.append(_ConvertedBackup(**fields))
    return converted


def _definition_fields(file: Backup) -> dict[str, Any]:
    """As much of its model's definition as the file holds."""
    fields = {name: getattr(file.header, name) for name in ("label", "key", "properties")}
    if readings := file.more.get("readings"):
        relationship, label, outwards = readings["hop"]
        start, every = readings["axis"]
        hop = f"-[:{quote(relationship)}]->" if outwards else f"<-[:{quote(relationship)}]-"
        fields["readings"] = f"(n){hop}(r:{quote(label)})"
        fields |= {name: readings[name] for name in ("time", "time_type")}
        fields |= {"start": time_text(start), "every": str(Interval(every))}
    return fields
