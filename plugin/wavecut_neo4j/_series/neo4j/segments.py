"""The segments and pages below a series' node."""

import zlib
from collections.abc import Callable, Sequence
from typing import Any

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import Database, Run, in_batches
from wavecut_neo4j._series.neo4j.entries import as_bytes
from wavecut_neo4j._series.neo4j.series import ALL_SERIES
from wavecut_neo4j._series.size import segment_bytes
from wavecut_neo4j._series.store.coding import Coded
from wavecut_neo4j._series.store.segments import Fetch
from wavecut_neo4j._series.store.series import Series

_PAGES_PER_BATCH = 250

_OWN = f"{ALL_SERIES} WHERE series.property = $property"
_SEGMENTS = f"{_OWN} MATCH (series)-[:WAVECUT_SEGMENT]->(segment)"
_VISIBLE = "coalesce(segment.since, 0) <= $version < coalesce(segment.until, $version + 1)"
_ONE = f"{_SEGMENTS} WHERE segment.start = $start AND {_VISIBLE}"

# A segment gets its start last. Until then no reader looks at it, whichever release it is from.
_DRAFT = f"{_SEGMENTS} WHERE segment.start IS NULL"
_BEGIN_DRAFT = f"{_OWN} CREATE (series)-[:WAVECUT_SEGMENT]->(:WavecutSegment $stored)"
_ADD_PAGES = f"""
{_DRAFT} UNWIND $rows AS row
CREATE (segment)-[:WAVECUT_PAGE]->(:WavecutPage {{number: row[0], bytes: row[1]}})
"""
_SHARE_PAGES = f"""
{_DRAFT} MATCH (series)-[:WAVECUT_SEGMENT]->(old) WHERE old.start = $start AND old.until IS NULL
MATCH (old)-[:WAVECUT_PAGE]->(page) WHERE NOT page.number IN $numbers
CREATE (segment)-[:WAVECUT_PAGE]->(page)
"""
_END_DRAFT = f"""
{_SEGMENTS} WHERE segment.start IS NULL OR segment.start IN $replaced AND segment.until IS NULL
SET segment.until = CASE WHEN segment.start IS NOT NULL THEN $version END
SET segment.start = coalesce(segment.start, $start)
"""
_WITH_VERSION = f"""
{ALL_SERIES} MATCH (series)-[:WAVECUT_SEGMENT]->(segment)
WITH *, coalesce(series.version, 0) AS version
"""
_UNUSED = f"""
{_WITH_VERSION} WHERE NOT coalesce(segment.start < series.sealed OR segment.since > 0, false)
  OR segment.start IS NULL OR segment.since > version
  OR segment.until <= coalesce(series.extents[1], version)
"""
_REMOVE_PAGES = f"""
{_UNUSED} MATCH (segment)-[link:WAVECUT_PAGE]->(page) WITH link, page LIMIT {_PAGES_PER_BATCH}
DELETE link WITH collect(DISTINCT page) AS pages
FOREACH (page IN [own IN pages WHERE NOT (own)<-[:WAVECUT_PAGE]-()] | DELETE page)
RETURN size(pages)
"""


class Neo4jSegments:
    """While `lease` gives none, as in a dry run, drafts stay in memory."""

    def __init__(
        self,
        database: Database,
        identity: dict[str, Any],
        series: Series,
        lease: Callable[[], Lease | None] = lambda: None,
    ):
        self._database, self._series, self._lease = database, series, lease
        self._identity = identity | {"property": series.property, "version": series.version}
        self._drafted: dict[range, Coded | None] = {}

    def spans(self) -> list[range]:
        query = f"""
            {_SEGMENTS} WHERE segment.start < $sealed AND segment.steps > 0 AND {_VISIBLE}
            RETURN segment.start, segment.start + segment.steps ORDER BY segment.start
        """
        return [range(*row) for row in self._read(query, sealed=self._series.sealed)]

    def open(self, span: range) -> tuple[bytes, Fetch]:
        if kept := self._drafted.get(span):
            return kept.header, lambda numbers: [kept.pages[number] or b"" for number in numbers]
        place = self._place(span)

        def fetch(numbers: list[int]) -> list[bytes]:
            query = f"{_ONE} MATCH (segment)-[:WAVECUT_PAGE]->(page) WHERE page.number IN $numbers"
            rows = self._read(f"{query} RETURN page.number, page.bytes", numbers=numbers, **place)
            pages = {row[0]: row[1] for row in rows}
            return [as_bytes(pages.get(number)) for number in numbers]

        headers = self._read(f"{_ONE} RETURN segment.header", **place)
        return as_bytes(headers[0][0] if headers else None), fetch

    def summary(self, span: range) -> bytes | None:
        if kept := self._drafted.get(span):
            return kept.summary
        rows = self._read(f"{_ONE} RETURN segment.summary", **self._place(span))
        return as_bytes(rows[0][0]) if rows and rows[0][0] is not None else None

    def draft(self, span: range, coded: Coded | None, replaces: Sequence[range]) -> None:
        if not (lease := self._lease()):
            if coded and None in coded.pages:
                old = self.open(span)[1](list(range(len(coded.pages))))
                coded = coded._replace(
                    pages=[a or b for a, b in zip(coded.pages, old, strict=True)]
                )
            self._drafted[span] = coded
            return
        place = self._identity | {"start": span.start, "version": self._series.version + 1}
        place["replaced"] = [own.start for own in replaces]
        pages = [(number, own) for number, own in enumerate(coded.pages if coded else ()) if own]

        def write(start: int, stop: int, run: Run) -> None:
            if coded and not start:
                run(
                    _BEGIN_DRAFT, place | {"stored": _stored(span, coded, self._series.version + 1)}
                )
            run(_ADD_PAGES, place | {"rows": pages[start:stop]})
            if stop >= len(pages):
                if coded and None in coded.pages:
                    run(_SHARE_PAGES, place | {"numbers": [number for number, _ in pages]})
                run(_END_DRAFT, place)

        def commit(start: int, stop: int) -> None:
            lease.transact(lambda run: write(start, stop, run))

        in_batches(max(len(pages), 1), _PAGES_PER_BATCH, commit)
        self._drafted[span] = None

    def weigh(self, parts: Sequence[bytes]) -> int:
        return segment_bytes(parts)

    def _place(self, span: range) -> dict[str, int]:
        return {"start": span.start, "version": self._series.version + (span in self._drafted)}

    def _read(self, query: str, **parameters: Any) -> list[Any]:
        return self._database.read(query, self._identity | parameters, for_user=True)


def remove_unused_segments(lease: Lease, identity: dict[str, Any]) -> None:
    """Remove the segments that no reader needs any more, and undo the drafts of a killed job."""
    undo = f"{_WITH_VERSION} WHERE segment.until > version"
    if lease.database.read(f"{undo} RETURN 1 LIMIT 1", identity):
        lease.write(f"{undo} REMOVE segment.until", identity)
    if lease.database.read(f"{_UNUSED} RETURN 1 LIMIT 1", identity):
        while lease.write(_REMOVE_PAGES, identity)[0][0]:
            pass
        lease.write(f"{_UNUSED} DETACH DELETE segment", identity)


def _stored(span: range, coded: Coded, version: int) -> dict[str, Any]:
    # By this the jar knows cheaply that what it has decoded of both is still current.
    checksum = zlib.crc32(coded.header[-4:] + (coded.summary or b"")[-4:])
    stored = {"steps": len(span), "header": coded.header, "summary": coded.summary}
    return stored | {"since": version, "checksum": checksum}
