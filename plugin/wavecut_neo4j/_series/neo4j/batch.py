"""Some of the user's nodes, with their memberships, within one transaction."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from wavecut_neo4j._compaction.backup import Key
from wavecut_neo4j._compaction.nodes import Membership, SourceNode, SourceNodes
from wavecut_neo4j._database import Run
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._series.backend import Reading
from wavecut_neo4j._series.members import Member
from wavecut_neo4j._series.neo4j import reading_nodes
from wavecut_neo4j._series.neo4j.states import read_provenance, slot_of, state_of
from wavecut_neo4j._series.provenance import NO_PROVENANCE, Provenance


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
        self._carried: dict[int, dict[str, Any]] = {}

    def read(self, ids: Sequence[int]) -> Self:
        read = self._nodes.lock_and_read if self._is_locked else self._nodes.read
        nodes = read(self.run, ids)
        provenance = read_provenance(self.run, self._nodes.model, (node.key for node in nodes))
        self._values = {node.id: node.values for node in nodes}
        self._carried = {link.id: link.carried for node in nodes for link in node.memberships}
        self.members = [member for node in nodes for member in self._members_of(node, provenance)]
        return self

    def value(self, member: Member, name: str) -> Any:
        return self._values[member.node].get(name)

    def carried(self, member: Member) -> Mapping[str, Any]:
        """All properties of a membership."""
        return self._carried.get(member.link, {})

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

    def delete_memberships(self, members: Sequence[Member]) -> None:
        self._nodes.delete(self.run, [member.link for member in members])

    def _members_of(
        self, node: SourceNode, provenance: Mapping[tuple[str, str], Provenance]
    ) -> Iterator[Member]:
        names = self._definition.properties
        text = Key.of(node.key).text
        for link, leaf, carried in node.memberships or [Membership(-1, -1, {})]:
            yield Member(
                node.id,
                node.key,
                node.name,
                states={name: state_of(carried, name) for name in names},
                provenance={name: provenance.get((text, name), NO_PROVENANCE) for name in names},
                link=link,
                slot=slot_of(carried),
                leaf=leaf,
                is_removable=node.has_label and len(node.memberships) == 1,
            )
