"""A compacted model's copy of each value, and whether it is the only one in the database.

The model's `compacted` flag says only that a compaction has begun. Each value's state follows
from its own node and row. A compacted node keeps its key, so it may be relabelled or renumbered.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.nodes import (
    NODES_PER_BATCH,
    Membership,
    SourceNode,
    SourceNodes,
    is_number_list,
    table_of,
)
from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._definition.aliases import Properties, PropertyValue
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compaction.census import Census, State
from wavecut_neo4j._regions.compaction.marks import covers, is_intact, is_set_aside, saved_key
from wavecut_neo4j._regions.storage.checksums import read_checked_tree, read_value_checksums
from wavecut_neo4j._regions.storage.decode import decode
from wavecut_neo4j._tree.members import MemberTable
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.fill_values import masked, unmasked
from wavecut_neo4j._values.key_order import key_text


@dataclass(frozen=True)
class Copy:
    """What one membership holds for one property."""

    source: SourceNode
    membership: Membership
    name: str
    approximation: Floats | None
    """Of shape `(length,)`, or `(1,)` for a number. None if the leaf is damaged."""
    is_modelled: bool
    """The node's value is, or starts with, exactly the value of the sync."""
    state: State


def leading_numbers(value: PropertyValue, length: int | None) -> Floats | None:
    """A number, or the first `length` elements of a list of numbers. None for anything else."""
    if length is None:
        return np.array([value], dtype=float) if type(value) in (int, float) else None
    if is_number_list(value) and len(value) >= length:
        return np.array(value[:length], dtype=float)
    return None


def are_equal(one: Floats | None, other: Floats | None) -> bool:
    """Whether both are there and the same, gaps included."""
    return one is not None and other is not None and np.array_equal(one, other, equal_nan=True)


def are_close(one: PropertyValue, other: PropertyValue, bound: float) -> bool:
    """Whether both are there, with the same gaps, and nowhere more than `bound` apart."""
    return (
        one is not None
        and other is not None
        and np.allclose(one, other, rtol=0, atol=bound, equal_nan=True)
    )


class _NewSteps(NamedTuple):
    """The commonest length of the lists written since the compaction."""

    length: int
    is_usual: bool
    """Whether these new lists outnumber the lists of the same length that hold old values."""


class Copies:
    """Compares members with what the model holds for them."""

    def __init__(self, database: Database, model: StoredModel):
        self.model = model
        self.sources = SourceNodes.of(model)
        self.lengths = {name: figures.length for name, figures in model.figures.properties.items()}
        self.batch = batch_size(NODES_PER_BATCH, 2 * model.figures.width)
        self._database = database
        self._new_steps: dict[str, _NewSteps] = {}

    def of(self, nodes: Sequence[SourceNode]) -> list[Copy]:
        """The copies that these nodes' memberships hold."""
        return [copy for name in self.lengths for copy in self._of_property(nodes, name)]

    def census(self, progress: Progress) -> Census:
        """Find the state of every member's values."""
        self._new_steps = {}
        census, lengths = self._count(progress)
        for (name, length, state), count in lengths.most_common():
            if state is State.APPENDED:
                is_usual = count > lengths[name, length, State.PRESENT]
                self._new_steps.setdefault(name, _NewSteps(length, is_usual))
        # Unclear lists are classified by the commonest length of the new lists. That is known only
        # now, so count again if the lists differ.
        is_mixed = self._new_steps and len(lengths) > len(self._new_steps)
        return self._count(progress)[0] if is_mixed else census

    def without_nodes(self, table: MemberTable, with_nodes: Ids) -> dict[int, Membership]:
        """By their rows, the members whose values were removed, and whose nodes are gone."""
        members = {}
        for row in np.setdiff1d(np.arange(len(table)), with_nodes).tolist():
            member = Membership(table.keys.item(row), table.leaves.item(row), table.carried(row))
            if any(covers(member, n) and not is_intact(member.carried, n) for n in self.lengths):
                members[row] = member
        return members

    def _count(self, progress: Progress) -> tuple[Census, Counter[tuple[str, int, State]]]:
        table, _, damage = self.sources.pages.read(self._database)
        found, rows = self.sources.pages.find_nodes(self._database, table)
        ids = found.tolist()
        census = Census()
        for row, member in self.without_nodes(table, rows).items():
            census.nodes[State.NO_NODE][-1 - row] = key_text(member.key)
        if damage:
            census.nodes[State.DAMAGED][-1 - len(table)] = "the members of a page"
        lengths = Counter[tuple[str, int, State]]()

        def count_some(start: int, stop: int) -> None:
            for copy in self.of(self.sources.read(self._database.read, ids[start:stop])):
                if copy.state.is_only_copy:
                    census.nodes[copy.state][copy.source.id] = copy.source.name
                if isinstance(value := copy.source.values.get(copy.name), list):
                    lengths[copy.name, len(value), copy.state] += 1

        with progress.step("Checking which values are compacted", len(ids)) as advance:
            in_batches(len(ids), self.batch, count_some, advance)
        return census, lengths

    @cached_property
    def _leaves(self) -> Mapping[int, Properties]:
        regions, _ = read_checked_tree(self._database, self.model)
        return {region: stored for region, stored in regions.items() if "rank" not in stored}

    @cached_property
    def _checksums(self) -> Mapping[str, set[int]]:
        return read_value_checksums(self._database, self.model)

    def _of_property(self, nodes: Sequence[SourceNode], name: str) -> Iterator[Copy]:
        pairs = [
            (node, node.membership)
            for node in nodes
            if node.membership and covers(node.membership, name)
        ]
        approximations = self._approximations([membership for _, membership in pairs], name)
        leading = [leading_numbers(node.values.get(name), self.lengths[name]) for node, _ in pairs]
        keys = [saved_key(membership) for _, membership in pairs]
        modelled = self._are_modelled(keys, leading, name)
        bound = self.model.figures.properties[name].bound or 0.0
        for row, (node, membership) in enumerate(pairs):
            approximation = approximations.get(row)
            is_close = are_close(self._as_restored(leading[row]), approximation, bound)
            is_modelled = row in modelled and (is_close or approximation is None)
            value = node.values.get(name)
            if self._is_intact(membership, name, value):
                state = State.INTACT
            elif self._is_back(name, value, is_modelled or are_equal(leading[row], approximation)):
                state = State.PRESENT
            elif value is None:
                state = State.DAMAGED if approximation is None else State.ABSENT
            else:
                state = self._kind_of_newer(name, value, is_close)
            yield Copy(node, membership, name, approximation, is_modelled, state)

    def _is_intact(self, membership: Membership, name: str, value: PropertyValue) -> bool:
        """Whether the value was never removed, or was given back, and has not vanished since."""
        if self.model.compacted and not is_intact(membership.carried, name):
            return False
        return value is not None or is_set_aside(membership.carried, name)

    def _as_restored(self, values: Floats | None) -> Floats | None:
        """The values with each gap written as a restore would write it."""
        codes = self.model.definition.missing
        return None if values is None else unmasked(masked(values, codes), codes)

    def _is_back(self, name: str, value: PropertyValue, starts_as_before: bool) -> bool:
        """Whether the old value is on the node again.

        A list can match the old one and still be new, such as another day of a constant sensor.
        It counts as new if it has the usual length of the other nodes' new lists.
        """
        new = self._new_steps.get(name)
        return starts_as_before and not (new and new.is_usual and len(value) == new.length)

    def _kind_of_newer(self, name: str, value: PropertyValue, is_close: bool) -> State:
        length = self.lengths[name]
        new = self._new_steps.get(name)
        if length is None or not is_number_list(value):
            return State.OVERWRITTEN
        if new and len(value) == new.length:
            return State.APPENDED
        return State.REWRITTEN if is_close or (new and len(value) >= length) else State.APPENDED

    def _approximations(self, memberships: Sequence[Membership], name: str) -> dict[int, Floats]:
        """By their places. Those whose leaves are damaged have none."""
        whole = {
            row: member for row, member in enumerate(memberships) if member.leaf in self._leaves
        }
        table = table_of(list(whole.values()))
        decoded = decode(self._leaves, table, name, self.lengths[name] or 1)
        return dict(zip(whole, unmasked(decoded.value, self.model.definition.missing), strict=True))

    def _are_modelled(
        self, keys: Sequence[PropertyValue], values: Sequence[Floats | None], name: str
    ) -> set[int]:
        """The rows whose key and value match a checksum that the sync stored."""
        rows = [row for row, leading in enumerate(values) if leading is not None]
        if not rows:
            return set()
        names = digests.key_hashes([keys[row] for row in rows])
        numbers = masked(np.array([values[row] for row in rows]), self.model.definition.missing)
        hashes = digests.row_hashes(names, numbers).tolist()
        return {
            row
            for row, checksum in zip(rows, hashes, strict=True)
            if checksum in self._checksums[name]
        }
