"""What a model's compaction removes, and which definitions read that. A class for each kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from wavecut_neo4j._catalog.models import StoredModel, to_properties
from wavecut_neo4j._database import Run, any_label
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.patterns import reaches, reading_label
from wavecut_neo4j._definition.where import reads
from wavecut_neo4j._graph.keys import GENERATED_KEY
from wavecut_neo4j._tree.pages import LIVE_VERSION, MemberPages

_HAS_PAGES = f"{LIVE_VERSION} WHERE version IS NOT NULL RETURN 1"


class _Read(NamedTuple):
    """One way in which a definition reads a property."""

    name: str
    flag: str
    reaches_other_nodes: bool
    """Whether it may read the values of nodes other than those that the definition selects."""


@dataclass(frozen=True)
class Remover(ABC):
    """A model that has removed the source values of these properties, or is about to."""

    pages: MemberPages
    properties: Sequence[str]

    shortens_lists: ClassVar[bool] = False
    """Whether it takes the fronts off lists, which then begin at later steps."""

    @property
    def name(self) -> str:
        return self.pages.model

    def uses(self, run: Run, definition: Definition) -> list[tuple[str, str]]:
        """Each removed property that a definition reads, with the flag by which it does."""
        all_reads = list(self._reads(definition))
        shares_nodes = bool(all_reads) and self._has_members(run, definition.labels)
        return [
            (read.name, read.flag) for read in all_reads if shares_nodes or read.reaches_other_nodes
        ]

    @property
    @abstractmethod
    def node_properties(self) -> Sequence[str]:
        """The properties that it removes or shortens on its members themselves."""

    @abstractmethod
    def changes_label(self, run: Run, labels: Sequence[str]) -> bool:
        """Whether it changes or deletes any node that has one of these labels."""

    @abstractmethod
    def _reads(self, definition: Definition) -> Iterator[_Read]: ...

    def _has_members(self, run: Run, labels: Sequence[str]) -> bool:
        if set(labels) & set(self.pages.labels) and not run(_HAS_PAGES, self.pages.identity):
            return True  # It awaits an upgrade, so its members cannot be read.
        # CASE spares most nodes the lookup.
        match = f"MATCH (n:{any_label(labels)}) WHERE CASE WHEN {self.pages.key_of_node} IS NULL"
        return bool(run(f"{match} THEN false ELSE {self.pages.is_member} END RETURN 1 LIMIT 1"))


class _PropertyRemover(Remover):
    """A model of regions, which removes whole properties from its members."""

    @property
    def node_properties(self) -> Sequence[str]:
        return self.properties

    def changes_label(self, run: Run, labels: Sequence[str]) -> bool:
        return self._has_members(run, labels)

    def _reads(self, definition: Definition) -> Iterator[_Read]:
        cypher = _cypher_by_flag(definition)
        for name in self.properties:
            for flag in definition.flags_reading(name):
                texts = cypher.get(flag, ())
                yield _Read(name, flag, any(reads(text, name, of_others=True) for text in texts))


class _ListFrontRemover(_PropertyRemover):
    """A packed model of lists, which removes their oldest steps."""

    shortens_lists = True


@dataclass(frozen=True)
class _ReadingRemover(Remover):
    """A packed model of readings, which deletes the nodes that its `pattern` leads to."""

    pattern: str

    @property
    def node_properties(self) -> Sequence[str]:
        return ()

    def changes_label(self, run: Run, labels: Sequence[str]) -> bool:
        return reading_label(self.pattern) in labels

    def _reads(self, definition: Definition) -> Iterator[_Read]:
        cypher = _cypher_by_flag(definition)
        cypher["--readings"] = [definition.readings]
        cypher["--label"] = [f"(:`{label}`)" for label in definition.labels]
        for flag, texts in cypher.items():
            for way in {reaches(text, self.pattern) for text in texts} - {None}:
                yield _Read(self.properties[0], flag, reaches_other_nodes=way != "directly")


def make_remover(stored: Properties) -> Remover:
    """From the properties of a model's node, which may be of a later release."""
    labels = [stored["label"], *(stored.get("other_labels") or ())]
    pages = MemberPages(stored["name"], stored["build"], labels, stored.get("key") or GENERATED_KEY)
    if readings := stored.get("readings"):
        return _ReadingRemover(pages, stored["properties"], readings)
    if stored.get("pack"):
        return _ListFrontRemover(pages, stored["properties"])
    return _PropertyRemover(pages, stored["properties"])


def remover_of(model: StoredModel) -> Remover:
    return make_remover(to_properties(model))


def _cypher_by_flag(definition: Definition) -> dict[str, Sequence[str | None]]:
    return {"--where": [definition.where], "--value": definition.value, "--link": definition.link}
