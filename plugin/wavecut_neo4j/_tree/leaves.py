"""Reading a build's leaves and who is in them, so that their numbers can be carried over."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database, TooLargeError, in_batches, in_two_lanes
from wavecut_neo4j._tree.numbering import Before
from wavecut_neo4j._values.arrays import Ids, overall_means

_LEAVES_PER_PAGE = 2_000
_MEMBERS_PER_PAGE = 100_000

_LEAVES = """
MATCH (leaf:WavecutLeaf {build: $build}) WHERE leaf.id >= 0
RETURN leaf.id AS id, id(leaf), leaf.number ORDER BY id
"""
_EACH_LEAF = "UNWIND $leaves AS node MATCH (leaf) WHERE id(leaf) = node AND leaf.build + 0 = $build"
_MEANS = f"{_EACH_LEAF} RETURN leaf.id, [name IN $names | [] + leaf['mean_' + name]]"
_MEMBERS = f"{_EACH_LEAF} RETURN leaf.id, [(leaf)<-[:WAVECUT_IN]-(n) | id(n)]"
_MEMBER_ROWS = f"{_EACH_LEAF} MATCH (leaf)<-[:WAVECUT_IN]-(n) RETURN leaf.id, [id(n)]"


@dataclass(frozen=True)
class StoredLeaves:
    """The leaves of a live build. The mappings are by region id."""

    model: StoredModel
    node_ids: Mapping[int, int]
    numbers: Mapping[int, int]

    @classmethod
    def read(cls, database: Database, model: StoredModel) -> "StoredLeaves":
        """Leaves from the first release have no numbers, and count as numbered in order."""
        rows = database.read(_LEAVES, {"build": model.build})
        numbers = {row[0]: row[2] if type(row[2]) is int else i for i, row in enumerate(rows, 1)}
        return cls(model, {row[0]: row[1] for row in rows}, numbers)

    def before(self, database: Database) -> Before:
        """Each leaf's means, by its number."""
        names = self.model.definition.properties
        nodes = list(self.node_ids.values())
        means: dict[int, dict[str, float]] = {number: {} for number in self.numbers.values()}

        def read_page(start: int, stop: int) -> None:
            parameters = {"leaves": nodes[start:stop], "build": self.model.build, "names": names}
            for leaf, lists in database.read(_MEANS, parameters):
                for name, values in zip(names, lists, strict=True):
                    if values and type(values[0]) is float:
                        means[self.numbers[leaf]][name] = float(
                            overall_means(np.array([values]))[0]
                        )

        in_batches(len(nodes), max(1, _MEMBERS_PER_PAGE // self.model.figures.width), read_page)
        return Before(means, max(self.model.last_number, *self.numbers.values(), 0))

    def memberships(self, database: Database) -> tuple[Ids, Ids]:
        """The members' ids in order, and their leaves. Starting from the leaves is quickest."""
        nodes = list(self.node_ids.values())
        pages = [np.empty((0, 2), np.int64)]

        def read_page(start: int, stop: int) -> None:
            parameters = {"leaves": nodes[start:stop], "build": self.model.build}
            try:
                rows = database.read(_MEMBERS, parameters)
            except TooLargeError:
                if stop - start > 1:
                    raise
                rows = database.read(_MEMBER_ROWS, parameters)  # The server streams these.
            ids = np.array([node for _, members in rows for node in members], dtype=np.int64)
            leaves = np.repeat([row[0] for row in rows], [len(row[1]) for row in rows])
            pages.append(np.column_stack([ids, leaves.astype(np.int64)]))

        size = _MEMBERS_PER_PAGE * len(nodes) // max(self.model.figures.nodes, 1)
        in_two_lanes(len(nodes), min(max(size, 1), _LEAVES_PER_PAGE), read_page, lambda done: None)
        pairs = np.concatenate(pages)
        ids, leaves = pairs[np.argsort(pairs[:, 0])].T
        return ids, leaves

    def numbers_of(self, leaves: Ids) -> Ids:
        """The number of each of these leaves, and -1 for -1."""
        table = np.full(max(leaves.max(initial=0), *self.numbers, 0) + 2, -1)
        table[list(self.numbers)] = list(self.numbers.values())
        return np.asarray(table[leaves])


def leaves_among(ids: Ids, member_ids: Ids, member_leaves: Ids) -> Ids:
    """The leaf of each of these nodes, and -1 for one that is no member."""
    if not len(member_ids):
        return np.full(len(ids), -1)
    places = np.searchsorted(member_ids, ids).clip(max=len(member_ids) - 1)
    return np.where(member_ids[places] == ids, member_leaves[places], -1)
