"""What a picture is of. A stored model and an unwritten fit both answer in format 1's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._errors import InputError, WavecutError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._query import node_ids
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._store.compaction import compacted_properties, current_selection
from wavecut_neo4j._store.members import read_members
from wavecut_neo4j._store.models import Figures, StoredModel
from wavecut_neo4j._store.tree import read_tree
from wavecut_neo4j._sync.encode import Build
from wavecut_neo4j._sync.encode.members import Members
from wavecut_neo4j._sync.memory import check_memory
from wavecut_neo4j._sync.pull import Subgraph, Survey, columns, pull
from wavecut_neo4j._sync.pull.extent import Ids, measure_extent
from wavecut_neo4j._sync.pull.nodes import node_keys

Properties = dict[str, Any]


class Member(NamedTuple):
    """One node's list, its leaf, and what its membership carries."""

    values: Floats
    leaf: int
    carried: Properties


class Subject(Protocol):
    """A tree, and the nodes that it was fitted to."""

    @property
    def database(self) -> Database: ...

    @property
    def definition(self) -> Definition: ...

    @property
    def figures(self) -> Figures: ...

    @property
    def compacted(self) -> bool: ...

    def regions(self) -> list[Properties]:
        """Every region's properties, by id."""

    def whole_graph(self) -> Subgraph:
        """The graph with all of the tree's properties."""

    def graph(self, name: str) -> tuple[Subgraph, Ids, dict[int, Properties]]:
        """The graph with one property, each node's leaf or -1, and what stands for lost values."""

    def member(self, name: str, key: Any) -> Member:
        """The node with that key."""


@dataclass(frozen=True)
class Stored:
    """A model's live build, beside the graph as it is now."""

    database: Database
    model: StoredModel
    progress: Progress

    @property
    def definition(self) -> Definition:
        return self.model.definition

    @property
    def figures(self) -> Figures:
        return self.model.figures

    @property
    def compacted(self) -> bool:
        return bool(compacted_properties(self.database, self.model))

    def regions(self) -> list[Properties]:
        regions, damage = read_tree(self.database, self.model)
        if damage:
            raise WavecutError(
                f"Model {self.model.name!r} is damaged, or was replaced just now. {damage[0]} "
                "Try again, and then see `wavecut verify`."
            )
        return [regions[region] for region in range(len(regions))]

    def whole_graph(self) -> Subgraph:
        return self._pull(self.definition.properties)

    def graph(self, name: str) -> tuple[Subgraph, Ids, dict[int, Properties]]:
        live = self._pull([name])
        members = read_members(self.database, self.model, live.nodes.ids)
        return live, members.leaves, members.carried

    def _pull(self, names: Sequence[str]) -> Subgraph:
        definition = replace(
            current_selection(self.database, self.model), properties=names, max_error=()
        )
        extent = measure_extent(self.database, definition)
        if not extent.nodes:
            raise InputError(
                f"Model {self.model.name!r} no longer selects any {definition.label} node."
            )
        lengths = {name: self.figures.properties[name].length for name in names}
        found = Survey(definition, extent, lengths)
        check_memory([found], advice="Draw a model of a part of it, made with --where")
        return pull(self.database, found, self.progress)

    def member(self, name: str, key: Any) -> Member:
        rows = self.database.read(
            "MATCH (n) WHERE id(n) = $id "
            "MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = $build "
            f"RETURN coalesce(n.{quote(name)}, $nan), leaf.id, properties(member)",
            {
                "id": node_ids(self.database, self.model, [key])[0],
                "build": self.model.build,
                "nan": np.nan,
            },
            for_user=True,
        )
        if not rows:
            raise InputError(f"The node {key!r} is not in model {self.model.name!r}.")
        values, leaf, carried = rows[0]
        try:
            length = self.figures.properties[name].length or 1
            return Member(columns.lists([values], length)[0], leaf, carried)
        except columns.BadValueError as error:
            raise InputError(f"Property {name!r} of the node {key!r} {error}.") from None


@dataclass(frozen=True)
class Fitted:
    """A build that is only in memory."""

    database: Database
    build: Build
    subgraph: Subgraph
    compacted = False

    @property
    def definition(self) -> Definition:
        return self.subgraph.definition

    @property
    def figures(self) -> Figures:
        return self.build.figures

    def keys(self) -> list[Any]:
        """Each node's key."""
        nodes = self.subgraph.nodes
        return node_keys(self.database, self.definition, nodes, np.arange(len(nodes.ids)))

    def regions(self) -> list[Properties]:
        return list(map(self.build.region, range(len(self.build.plan.tree.regions))))

    def whole_graph(self) -> Subgraph:
        return self.subgraph

    def graph(self, name: str) -> tuple[Subgraph, Ids, dict[int, Properties]]:
        return self.subgraph, self.build.plan.shares[0].leaves, {}

    def member(self, name: str, key: Any) -> Member:
        try:
            row = self.keys().index(key)
        except ValueError:
            raise InputError(f"No node of this fit has the key {key!r}.") from None
        plan = self.build.plan
        members = Members(self.subgraph, plan.tree.regions, plan.shares[0], self.build.tolerances)
        values = self.subgraph.nodes.signal.of(name)[row]
        return Member(values, int(members.leaves[row]), members.properties(row))
