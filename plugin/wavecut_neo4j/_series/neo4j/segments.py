"""The segments and pages below a series' node."""

import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import Database, Run, in_batches
from wavecut_neo4j._series.neo4j.series import ALL_SERIES, Identity
from wavecut_neo4j._series.store.coding import Coded
from wavecut_neo4j._series.store.segments import Fetch
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._time.axis import TimeAxis

_PAGES_PER_BATCH = 250

_ONE_SERIES = f"{ALL_SERIES} WHERE series.property = $property"
_SEGMENTS = f"{_ONE_SERIES} MATCH (series)-[:WAVECUT_SEGMENT]->(segment)"
_VISIBLE = "segment.since <= $version < coalesce(segment.until, $version + 1)"
_ONE = f"{_SEGMENTS} WHERE segment.start = $start AND {_VISIBLE}"

# A segment gets its start last. Until then no reader looks at it.
_DRAFT = f"{_SEGMENTS} WHERE segment.start IS NULL"
_BEGIN_DRAFT = f"{_ONE_SERIES} CREATE (series)-[:WAVECUT_SEGMENT]->(:WavecutSegment $stored)"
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
WITH *, series.version AS version
"""
_UNUSED = f"""
{_WITH_VERSION}
WHERE segment.start IS NULL OR segment.since > version OR segment.until <= series.extents[1]
"""
_REMOVE_PAGES = f"""
{_UNUSED} MATCH (segment)-[link:WAVECUT_PAGE]->(page) WITH link, page LIMIT {_PAGES_PER_BATCH}
DELETE link WITH collect(DISTINCT page) AS pages
FOREACH (page IN [page IN pages WHERE NOT (page)<-[:WAVECUT_PAGE]-()] | DELETE page)
RETURN size(pages)
"""


class Neo4jSegments:
    """While `lease` gives none, as in a dry run, drafts stay in memory."""

    def __init__(
        self,
        database: Database,
        identity: Identity,
        series: Series,
        lease: Callable[[], Lease | None],
    ):
        self._database = database
        self._series = series
        self._lease = lease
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
        place["replaced"] = [old.start for old in replaces]
        pages = [(number, page) for number, page in enumerate(coded.pages if coded else ()) if page]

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

    def _place(self, span: range) -> dict[str, int]:
        return {"start": span.start, "version": self._series.version + (span in self._drafted)}

    def _read(self, query: str, **parameters: Any) -> list[Any]:
        return self._database.read(query, self._identity | parameters, for_user=True)


def remove_unused_segments(lease: Lease, identity: Identity) -> None:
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


def as_bytes(stored: object) -> bytes:
    """APOC's Cypher export turns bytes into integers. Anything else then fails its checksum."""
    if isinstance(stored, list) and stored and type(stored[0]) is int:
        return np.array(stored).astype(np.uint8).tobytes()
    return bytes(stored) if isinstance(stored, bytes | bytearray) else b""


def open_store(
    database: Database,
    identity: Identity,
    series: Series,
    axis: TimeAxis | None = None,
    lease: Callable[[], Lease | None] = lambda: None,
) -> Store:
    storage = Neo4jSegments(database, identity, series, lease)
    return Store(series, storage, storage.spans() if series.span() else [], axis)
