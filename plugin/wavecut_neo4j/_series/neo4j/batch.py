"""Some of the user's nodes, as members, within one transaction."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from wavecut_neo4j._compaction.backup import SavedKey
from wavecut_neo4j._compaction.nodes import Membership, SourceNode, SourceNodes
from wavecut_neo4j._database import Run
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._series.backend import Reading
from wavecut_neo4j._series.members import Member, ids_of
from wavecut_neo4j._series.neo4j import reading_nodes
from wavecut_neo4j._series.neo4j.states import read_provenance, state_of
from wavecut_neo4j._series.provenance import NO_PROVENANCE, Provenance
from wavecut_neo4j._tree.page_format import SLOT
from wavecut_neo4j._tree.pages import ABSENT
from wavecut_neo4j._values.key_order import Key


class Neo4jBatch:
    """See `NodeBatch`."""

    def __init__(
        self, run: Run, nodes: SourceNodes, definition: Definition, is_locked: bool
    ) -> None:
        self.members: list[Member] = []
        self.run = run
        self._nodes = nodes
        self._definition = definition
        self._is_locked = is_locked
        self._values: dict[int, dict[str, Any]] = {}

    def read(self, ids: Sequence[int]) -> Self:
        read = self._nodes.lock_and_read if self._is_locked else self._nodes.read
        nodes = read(self.run, ids)
        provenance = read_provenance(self.run, self._nodes.pages.model, map(_row_key, nodes))
        self._values = {node.id: node.values for node in nodes}
        self.members = [self._member_of(node, provenance) for node in nodes]
        return self

    def value(self, member: Member, name: str) -> Any:
        return self._values[member.node].get(name)

    def readings(self, span: range) -> Mapping[int, list[Reading]]:
        ids = list(self._values)
        return reading_nodes.read_readings(self.run, self._definition, ids, span, self._is_locked)

    def set_lists(self, name: str, lists: Mapping[int, list[Any] | None]) -> None:
        self._nodes.assign(self.run, name, lists)

    def set_aside(self, name: str, lists: Sequence[tuple[int, list[Any]]]) -> int:
        return self._nodes.set_aside(self.run, name, lists)

    def write_readings(self, readings: Sequence[tuple[int, Reading]]) -> None:
        reading_nodes.write_readings(self.run, self._definition, readings)

    def delete_readings(self, ids: Sequence[int]) -> None:
        reading_nodes.delete_readings(self.run, ids)

    def keep_keys(self, members: Sequence[Member]) -> None:
        self._nodes.keep_keys(self.run, ids_of(members))

    def _member_of(
        self, node: SourceNode, provenance: Mapping[tuple[str, str], Provenance]
    ) -> Member:
        names = self._definition.properties
        text = SavedKey.of(_row_key(node)).text
        # A node that has kept a key had a row, so without one it is no new member, but damaged.
        known_as, leaf, carried = node.membership or Membership(node.kept_key, -1, {SLOT: -1})
        return Member(
            node.id,
            node.key,
            node.name,
            states={name: state_of(carried, name) for name in names},
            provenance={name: provenance.get((text, name), NO_PROVENANCE) for name in names},
            known_as=known_as,
            slot=carried.get(SLOT, 0),
            leaf=leaf,
            is_removable=node.has_label,
            was_absent=carried.get(ABSENT, False),
        )


def _row_key(node: SourceNode) -> Key:
    return node.key if node.kept_key is None else node.kept_key
