"""Bringing stored relationships up to date, by their differences from the wanted ones."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from wavecut_neo4j._tree.statements import Change

Wanted = TypeVar("Wanted", bound=Hashable)


class Differences(NamedTuple, Generic[Wanted]):
    surplus: list[int]
    """The ids of the relationships that are not wanted, or are there twice."""
    missing: list[Wanted]

    @property
    def size(self) -> int:
        """A relationship that is out of place counts once."""
        return max(len(self.surplus), len(self.missing))


def differences(stored: Iterable[Sequence[Any]], wanted: Iterable[Wanted]) -> Differences[Wanted]:
    """Each of the `stored` is a relationship's id, and then the tuple that it is compared by."""
    lacking: Counter[Any] = Counter(wanted)
    surplus = []
    for relationship, *fields in stored:
        if lacking[compared := tuple(fields)]:
            lacking[compared] -= 1
        else:
            surplus.append(relationship)
    return Differences(surplus, list(lacking.elements()))


def deleting(ids: Sequence[int], kind: str) -> Change:
    """Neo4j reuses ids, so this also checks the type, which only we write."""
    match = f"MATCH ()-[old]->() WHERE id(old) = row AND type(old) + '' = '{kind}'"
    return Change(f"UNWIND $rows AS row {match} DELETE old", ids)
