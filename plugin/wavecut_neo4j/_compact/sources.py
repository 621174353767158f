"""Reading and changing the source properties themselves. Nothing else in wavecut changes them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import wavecut_cypher
from wavecut_neo4j._database import Database, Run, quote
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._sync.pull.extent import measure_extent, selected_ids
from wavecut_neo4j._sync.pull.selection import by_id


class Source(NamedTuple):
    """A node as it is now."""

    id: int
    key: Any
    is_member: bool
    values: dict[str, Any]
    """Those of the properties that it has."""


def exact(*values: Any) -> str:
    """A form in which NaN equals NaN, and 1 does not equal 1.0."""
    return json.dumps(values, default=repr)


@dataclass(frozen=True)
class Sources:
    """The properties of all nodes with a label, beside one build of a model of them."""

    model: str
    build: int
    label: str
    key: str
    properties: Sequence[str]

    def ids(self, database: Database) -> list[int]:
        """The ids of all nodes with the label."""
        everything = Definition(label=self.label, properties=self.properties)
        extent = measure_extent(database, everything)
        return list(selected_ids(database, everything, extent).tolist())

    def read(self, run: Run, ids: Sequence[int], *, values: bool = True) -> Iterator[Source]:
        """Read the nodes that still have these ids."""
        wanted = self.properties if values else ()
        rows = run(
            f"""
            {self._match}
            RETURN id, n.{quote(self.key)},
                   EXISTS {{ (n)-[:WAVECUT_IN]->(leaf) WHERE leaf.build = $build }},
                   [name IN $properties | n[name]]
            """,
            {"ids": ids, "build": self.build, "properties": list(wanted)},
        )
        for node, key, is_member, found in rows:
            pairs = zip(wanted, found, strict=True)
            yield Source(node, key, is_member, {n: v for n, v in pairs if v is not None})

    def lock_and_read(self, run: Run, ids: Sequence[int]) -> list[Source]:
        """Read nodes that no one else can then change before the transaction ends."""
        key = f"n.{quote(self.key)}"
        locked = run(f"{self._match} SET {key} = {key} RETURN collect(id)", {"ids": ids})
        return list(self.read(run, locked[0][0]))

    def approximations(self, run: Run, name: str, ids: Sequence[int]) -> dict[int, Any]:
        """What the shipped helper returns for those of the nodes that it has a value for."""
        rows = run(
            f"{self._match} {wavecut_cypher.load('value').cypher} RETURN id, value",
            {"ids": ids, "model": self.model, "property": name},
        )
        return {node: value for node, value in rows if value is not None}

    def assign(self, run: Run, name: str, values: dict[int, Any]) -> None:
        """Set a property on locked nodes. None removes it."""
        run(
            f"UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0] SET n.{quote(name)} = row[1]",
            {"rows": list(values.items())},
        )

    @property
    def _match(self) -> str:
        return f"UNWIND $ids AS id {by_id('n', 'id', f'n:{quote(self.label)}')}"
