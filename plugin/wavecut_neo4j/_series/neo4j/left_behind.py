"""Which values are approximations, once their packed model is gone. A backup can replace those."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._compaction.backup import Key
from wavecut_neo4j._compaction.nodes import SourceNode, SourceNodes
from wavecut_neo4j._database import Database, in_batches
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._regions.compaction import approximations
from wavecut_neo4j._series.keeper import Bequest
from wavecut_neo4j._series.ledger import Entry, Marks
from wavecut_neo4j._series.neo4j import entries
from wavecut_neo4j._series.runs import Runs

_RECORDS = "MATCH (own:WavecutApproximations {model: $model}) WHERE own.key IS NOT NULL"
_PER_BATCH = 100


class LeftBehind:
    def __init__(self, database: Database, model: str, build: int):
        self._database, self._model, self._build = database, model, build

    def entry(self, node: SourceNode, name: str) -> Entry:
        if own := self._records.get((Key.of(node.key).text, name)):
            return entries.from_properties(own, name, None, True)
        # Format 2's first release kept checksums of whole lists.
        if (leading := self._pages.leading(name, node.values.get(name))) is not None:
            marks = Marks.of(np.arange(len(leading)), leading)
            return Entry(marks=marks, saved=Runs.between(0, len(marks)))
        return Entry()

    def error(self, name: str) -> float:
        """The bound on the approximations of a property, which older records lack."""
        errors = (own["error"] for (_, its), own in self._records.items() if its == name)
        return float(max(errors, default=np.inf))

    def bequest(self, keys: dict[int, Any], definition: Definition) -> Bequest:
        """For a new model of the same name. `keys` are its nodes'."""
        found = Bequest({}, {}, definition)
        for node, key in keys.items() if self._records else ():
            for name in definition.properties:
                if own := self._records.get((Key.of(key).text, name)):
                    entry = entries.from_properties(own, name, None, True)
                    found.entries.setdefault(node, {})[name] = entry
                    found.errors[name] = own["error"]
        return found

    def delete(self) -> None:
        approximations.delete_pages(self._database, self._model, self._build)
        query = f"{_RECORDS} WITH own LIMIT {_PER_BATCH} DELETE own RETURN count(*)"
        while self._database.write(query, {"model": self._model})[0][0]:
            pass

    @cached_property
    def _records(self) -> dict[tuple[str, str], dict[str, Any]]:
        rows = self._database.read(f"{_RECORDS} RETURN own {{.*}}", {"model": self._model})
        return {(own["key"], own["property"]): own for [own] in rows}

    @cached_property
    def _pages(self) -> approximations.KnownApproximations:
        pages = approximations.read_pages(self._database, self._model, self._build)
        return approximations.KnownApproximations(pages)


def leave_behind(lease: Lease, bequest: Bequest) -> None:
    """Keep the approximations that some backup could make exact, by their nodes' keys."""
    ids, sources = list(bequest.entries), SourceNodes.selected_by(bequest.definition)

    def rows_of(own: Sequence[int]) -> list[dict[str, Any]]:
        return [
            {"model": lease.model, "key": Key.of(node.key).text, "property": name}
            | {"error": bequest.errors[name]}
            | entries.to_properties(name, entry.for_heirs(), False)
            for node in sources.read(lease.database.read, own)
            for name, entry in bequest.entries[node.id].items()
        ]

    def write(start: int, stop: int) -> None:
        query = "UNWIND $rows AS row CREATE (own:WavecutApproximations) SET own = row"
        lease.write(query, {"rows": rows_of(ids[start:stop])})

    if ids:
        LeftBehind(lease.database, lease.model, 0).delete()
        in_batches(len(ids), _PER_BATCH, write)
