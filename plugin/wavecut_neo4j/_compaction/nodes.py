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
from wavecut_neo4j._compaction.backup import Header, exact
from wavecut_neo4j._database import Database, RejectedValueError, Run, any_label, quote
from wavecut_neo4j._definition.aliases import Properties, PropertyValue
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._tree.members import MemberTable, is_something
from wavecut_neo4j._tree.pages import LIVE_VERSION, MemberPages
from wavecut_neo4j._values.key_order import Key, key_text

NODES_PER_BATCH = 5_000
_SAMPLED_FOR_WIDTH = 3


class Membership(NamedTuple):
    """A member's row on its page."""

    key: Key
    leaf: int
    carried: Properties

    @classmethod
    def of(cls, looked_up: Sequence[Any]) -> Self:
        """From `MemberPages.lookup`."""
        key, leaf, entries = looked_up
        return cls(key, leaf, {name: entry for name, entry in entries if is_something(entry)})


def table_of(memberships: Sequence[Membership]) -> MemberTable:
    return MemberTable.of(
        [membership.key for membership in memberships],
        [membership.leaf for membership in memberships],
        [membership.carried for membership in memberships],
    )


@dataclass(frozen=True)
class SourceNode:
    """One of the user's nodes, as it is now."""

    id: int
    key: PropertyValue
    element_id: str
    has_label: bool
    values: Properties
    """Those of the source properties that it has."""
    membership: Membership | None
    kept_key: Key
    """The key that it had when values were removed from it. None if none are."""

    @property
    def name(self) -> str:
        """How a message names it."""
        if self.key is None:
            return f"element id {self.element_id}"
        return key_text(self.key)


@dataclass(frozen=True)
class SourceNodes:
    """Reads and writes the source properties of one build of a model."""

    pages: MemberPages
    properties: Sequence[str]

    @classmethod
    def of(cls, model: StoredModel) -> Self:
        """For a model's live build."""
        return cls.selected_by(model.definition, model.name, model.build)

    @classmethod
    def selected_by(cls, definition: Definition, model: str = "", build: int = 0) -> Self:
        """The same, also for a definition that has no build yet."""
        on_nodes = [name for name in definition.properties if name not in definition.computed]
        return cls(MemberPages.of_build(model, build, definition), on_nodes)

    @classmethod
    def of_backup(cls, header: Header) -> Self:
        labels = [header.label] if isinstance(header.label, str) else header.label
        return cls(MemberPages(header.model, header.build, labels, header.key), header.properties)

    def width(self, database: Database, ids: Sequence[int]) -> int:
        """About how many values each of these nodes has now, judged by a few."""
        nodes = self.read(database.read, ids[:: 1 + len(ids) // _SAMPLED_FOR_WIDTH])
        return max((sum(map(np.size, node.values.values())) for node in nodes), default=1)

    def member_ids(self, database: Database) -> list[int]:
        """The members' nodes, in the order of their keys."""
        ids, _ = self.pages.find_nodes(database, self.pages.read(database).table)
        return list(ids.tolist())

    def labelled_ids(self, database: Database) -> list[int]:
        """The nodes that have the label, members or not."""
        return sorted(set(database.read_all(f"MATCH (n:{any_label(self.pages.labels)})", "id(n)")))

    def read(self, run: Run, ids: Sequence[int]) -> list[SourceNode]:
        """Read the nodes that still have these ids."""
        pages = self.pages
        rows = run(
            f"""
            {LIVE_VERSION} UNWIND $ids AS id MATCH (n) WHERE id(n) = id
            RETURN id, n.{quote(pages.key)}, elementId(n), (n:{any_label(pages.labels)}),
                   [name IN $properties | n[name]], {pages.lookup},
                   CASE WHEN version IS NOT NULL THEN n[$kept_key] END
            """,
            pages.identity
            | {"ids": list(ids), "properties": list(self.properties), "kept_key": pages.kept_key},
        )
        sources = []
        for *identity, stored, looked_up, kept_key in rows:
            values = {
                name: value
                for name, value in zip(self.properties, stored, strict=True)
                if value is not None
            }
            node, key, element_id, has_label = identity
            membership = Membership.of(looked_up) if looked_up else None
            sources.append(
                SourceNode(node, key, element_id, has_label, values, membership, kept_key)
            )
        return sources

    def lock_and_read(self, run: Run, ids: Sequence[int]) -> list[SourceNode]:
        """Read nodes that no one else can then change before the transaction ends."""
        return self.read(run, self.lock(run, ids))

    def lock(self, run: Run, ids: Sequence[int]) -> list[int]:
        """Lock the nodes that still have these ids, and return those."""
        # Setting any property locks the node, even to the value that it has.
        key = f"n.{quote(self.pages.key)}"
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

    def keep_keys(self, run: Run, ids: Collection[int]) -> None:
        """Have these locked nodes keep their keys, so that renumbering cannot move their values."""
        if ids:
            kept = f"n.{quote(self.pages.kept_key)} = {self.pages.key_of_node}"
            run(f"UNWIND $ids AS id MATCH (n) WHERE id(n) = id SET {kept}", {"ids": list(ids)})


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


def is_number_list(value: PropertyValue) -> bool:
    """Whether it is a list of numbers. A stored list is of one type, so one element tells."""
    return type(value) is list and (not value or type(value[0]) in (int, float))
