"""Recognising restored approximations, so a backup can replace them after their build is gone.

A backup lists their checksums. The first release's backups do not, so for those a restore leaves
the list in the database, where it outlives both a sync and a drop.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database, Run
from wavecut_neo4j._definition.aliases import PropertyValue
from wavecut_neo4j._regions.compaction.copies import leading_numbers
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.arrays import Floats

_PAGES = "MATCH (page:WavecutApproximations {model: $model, build: $build})"


@dataclass(frozen=True)
class ChecksumPage:
    """The checksums of some approximations of one property."""

    property: str
    length: int | None
    bound: float
    checksums: list[int]

    @classmethod
    def of(cls, model: StoredModel, name: str, approximations: Iterable[Floats]) -> Self:
        """Make a page of the checksums of these approximations."""
        figures = model.figures.properties[name]
        rows = np.reshape(list(approximations), (-1, figures.length or 1))
        return cls(name, figures.length, figures.bound or 0.0, sorted(set(_checksums(rows))))


class KnownApproximations:
    """All pages of one build."""

    def __init__(self, pages: Iterable[ChecksumPage]):
        self.bounds: dict[str, float] = {}
        self._lengths: dict[str, int | None] = {}
        self._checksums: dict[str, set[int]] = {}
        for page in pages:
            self.bounds[page.property] = page.bound
            self._lengths[page.property] = page.length
            self._checksums.setdefault(page.property, set()).update(page.checksums)

    def leading(self, name: str, value: PropertyValue) -> Floats | None:
        """The approximation that a value is, or starts with, if any."""
        if name not in self._checksums:
            return None
        numbers = leading_numbers(value, self._lengths[name])
        if numbers is None or _checksums(numbers[None])[0] not in self._checksums[name]:
            return None
        return numbers


def write_page(run: Run, model: StoredModel, page: ChecksumPage) -> None:
    """Keep a page in the database."""
    stored = {"model": model.name, "build": model.build, **asdict(page)}
    run("CREATE (page:WavecutApproximations) SET page = $page", {"page": stored})


def read_pages(database: Database, model: str, build: int) -> list[ChecksumPage]:
    """The pages that the database keeps for a build."""
    rows = database.read(
        f"{_PAGES} RETURN page.property, page.length, page.bound, page.checksums",
        {"model": model, "build": build},
    )
    return [ChecksumPage(*row) for row in rows]


def delete_pages(database: Database, model: str, build: int) -> None:
    """Delete a build's pages, a few in each transaction."""
    query = f"{_PAGES} WITH page LIMIT 20 DELETE page RETURN count(*)"
    while database.write(query, {"model": model, "build": build})[0][0]:
        pass


def _checksums(rows: Floats) -> list[int]:
    return list(digests.row_hashes(np.zeros(len(rows), dtype=np.uint64), rows).tolist())
