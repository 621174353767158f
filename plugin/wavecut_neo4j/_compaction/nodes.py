"""Reading the user's nodes with their memberships, and removing or restoring their values.

No other code for compaction changes a source property.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple, Self

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.backup import exact
from wavecut_neo4j._database import Database, RejectedValueError, Run, any_label, quote
from wavecut_neo4j._definition.aliases import Properties, PropertyValue
from wavecut_neo4j._definition.definition import Definition

NODES_PER_BATCH = 5_000
_SAMPLED_FOR_WIDTH = 3
_INTACT = "intact_"
_SET_ASIDE = "set aside"


class Membership(NamedTuple):
    """One `WAVECUT_IN` relationship."""

    id: int
    leaf: int
    carried: Properties

    @property
    def saved_as(self) -> PropertyValue:
        """The key under which the backup holds the node's values, if that was recorded."""
        return self.carried.get("saved_as")

    def covers(self, name: str) -> bool:
        """Whether the node had this property at the sync."""
        return not self.carried.get(f"missing_{name}")

    def is_intact(self, name: str) -> bool:
        """Whether the node's value was never removed, or has been given back."""
        return bool(self.carried.get(_INTACT + name))

    def is_set_aside(self, name: str) -> bool:
        """Whether it has been given back under another property's name."""
        return bool(self.carried.get(_INTACT + name) == _SET_ASIDE)


@dataclass(frozen=True)
class SourceNode:
    """One of the user's nodes, as it is now."""

    id: int
    key: PropertyValue
    element_id: str
    has_label: bool
    values: Properties
    """Those of the source properties that it has."""
    memberships: list[Membership]
    """Empty for a node outside the build. A node merged from several members has several."""

    @property
    def name(self) -> str:
        """How a message names it."""
        if self.key is None:
            return f"element id {self.element_id}"
        return repr(self.key) if isinstance(self.key, str) else str(self.key)


@dataclass(frozen=True)
class SourceNodes:
    """Reads and writes the source properties of one build of a model."""

    model: str
    build: int
    label: str | Sequence[str]
    key: str
    properties: Sequence[str]

    @classmethod
    def of(cls, model: StoredModel) -> Self:
        """For a model's live build. The key is empty if it has none."""
        return cls.selected_by(model.definition, model.name, model.build)

    @classmethod
    def selected_by(cls, definition: Definition, model: str = "", build: int = 0) -> Self:
        """The same, also for a definition that has no build yet."""
        label = definition.labels if definition.other_labels else definition.label
        on_nodes = [name for name in definition.properties if name not in definition.computed]
        return cls(model, build, label, definition.key or "", on_nodes)

    def width(self, database: Database, ids: Sequence[int]) -> int:
        """About how many values each of these nodes has now, judged by a few."""
        nodes = self.read(database.read, ids[:: 1 + len(ids) // _SAMPLED_FOR_WIDTH])
        return max((sum(map(np.size, node.values.values())) for node in nodes), default=1)

    def member_ids(self, database: Database) -> list[int]:
        """The nodes that have a membership, whatever their labels and keys have become."""
        return _ids(
            database,
            "MATCH (leaf:WavecutRegion {model: $model, build: $build}) WHERE leaf.id >= 0 "
            "MATCH (leaf)<-[:WAVECUT_IN]-(n)",
            {"model": self.model, "build": self.build},
        )

    def labelled_ids(self, database: Database) -> list[int]:
        """The nodes that have the label, members or not."""
        return _ids(database, f"MATCH (n:{any_label(self.label)})", {})

    def read(self, run: Run, ids: Sequence[int]) -> list[SourceNode]:
        """Read the nodes that still have these ids."""
        key = f"n.{quote(self.key)}" if self.key else "null"
        # On a merged node, the membership that came with the surviving key is first.
        rows = run(
            f"""
            UNWIND $ids AS id MATCH (n) WHERE id(n) = id
            RETURN id, {key}, elementId(n), (n:{any_label(self.label)}),
                   [name IN $properties | n[name]],
                   COLLECT {{
                     MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = $build
                     RETURN [id(member), leaf.id, properties(member)]
                     ORDER BY coalesce(member.saved_as = {key}, false) DESC, elementId(member) }}
            """,
            {"ids": list(ids), "build": self.build, "properties": list(self.properties)},
        )
        sources = []
        for node, node_key, element_id, has_label, stored, links in rows:
            values = {
                name: value
                for name, value in zip(self.properties, stored, strict=True)
                if value is not None
            }
            memberships = [Membership(*link) for link in links]
            sources.append(SourceNode(node, node_key, element_id, has_label, values, memberships))
        return sources

    def lock_and_read(self, run: Run, ids: Sequence[int]) -> list[SourceNode]:
        """Read nodes that no one else can then change before the transaction ends."""
        return self.read(run, self.lock(run, ids))

    def lock(self, run: Run, ids: Sequence[int]) -> list[int]:
        """Lock the nodes that still have these ids, and return those."""
        # Setting any property locks the node, even to the value that it has.
        key = f"n.{quote(self.key or next(iter(self.properties), 'id'))}"
        locked = run(
            f"UNWIND $ids AS id MATCH (n) WHERE id(n) = id SET {key} = {key} RETURN collect(id)",
            {"ids": list(ids)},
        )
        return list(locked[0][0])

    def assign(self, run: Run, name: str, values: Mapping[int, PropertyValue]) -> None:
        """Set a property on locked nodes. None removes it."""
        if values:
            run(
                f"UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0] SET n.{quote(name)} = row[1]",
                {"rows": list(values.items())},
            )

    def set_aside(self, run: Run, name: str, values: Sequence[tuple[int, PropertyValue]]) -> int:
        """Write each value to its locked node under the first free name, and count the writes.

        A value that the node already has under such a name is not written again.
        """
        prefix = f"{name}_restored"
        writes = defaultdict[str, dict[int, PropertyValue]](dict)
        rows = run(
            "UNWIND $ids AS id MATCH (n) WHERE id(n) = id "
            "RETURN id, [name IN keys(n) WHERE name STARTS WITH $prefix | [name, n[name]]]",
            {"ids": list({node for node, _ in values}), "prefix": prefix},
        )
        taken = {node: dict(pairs) for node, pairs in rows}
        for node, value in values:
            if exact(value) not in map(exact, taken[node].values()):
                names = (f"{prefix}_{number}" if number > 1 else prefix for number in count(1))
                free = next(candidate for candidate in names if candidate not in taken[node])
                taken[node][free] = writes[free][node] = value
        for free, by_node in writes.items():
            self.assign(run, free, by_node)
        return sum(map(len, writes.values()))

    def mark_given_back(
        self, run: Run, name: str, memberships: Collection[int], aside: bool
    ) -> None:
        """Record that these memberships no longer hold the only copy of a value."""
        mark = f"'{_SET_ASIDE}'" if aside else "true"
        self._mark(run, memberships, f"SET member.{quote(_INTACT + name)} = {mark}")

    def mark_removed(self, run: Run, name: str, memberships: Collection[int], saved: bool) -> None:
        """Record that these memberships hold the only copy, and if `saved`, the backup's key."""
        stamp = f"SET member.saved_as = startNode(member).{quote(self.key)}" if saved else ""
        self._mark(run, memberships, f"REMOVE member.{quote(_INTACT + name)} {stamp}")

    def mark_all(self, run: Run, ids: Sequence[int], intact: bool) -> None:
        """Put the `intact` marks on these nodes' memberships, or take them off."""
        marks = {_INTACT + name: intact or None for name in self.properties}
        run(
            "UNWIND $ids AS id MATCH (n) WHERE id(n) = id "
            "MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = $build SET member += $marks",
            {"ids": list(ids), "build": self.build, "marks": marks},
        )

    def delete(self, run: Run, memberships: Collection[int]) -> None:
        """Delete these memberships of locked nodes."""
        self._mark(run, memberships, "DELETE member")

    def _mark(self, run: Run, memberships: Collection[int], change: str) -> None:
        if memberships:
            match = "UNWIND $ids AS id MATCH ()-[member]->() WHERE id(member) = id"
            run(f"{match} {change}", {"ids": list(memberships)})


def halving(
    ids: Sequence[int],
    attempt: Callable[[Sequence[int]], Counter[str]],
    rejected: Callable[[int, str], Counter[str]],
) -> Counter[str]:
    """Change nodes together, or in ever smaller groups if the server rejects a value."""
    try:
        return attempt(ids)
    except RejectedValueError as error:
        if len(ids) == 1:
            return rejected(ids[0], str(error))
    halves = ids[: len(ids) // 2], ids[len(ids) // 2 :]
    return sum((halving(half, attempt, rejected) for half in halves), Counter())


def _ids(database: Database, match: str, parameters: Mapping[str, Any]) -> list[int]:
    # A row for each node: one list of them all could exceed a transaction's memory.
    return sorted({row[0] for row in database.read(f"{match} RETURN id(n)", parameters)})


def is_number_list(value: PropertyValue) -> bool:
    """Whether it is a list of numbers. A stored list is of one type, so one element tells."""
    return type(value) is list and (not value or type(value[0]) in (int, float))
