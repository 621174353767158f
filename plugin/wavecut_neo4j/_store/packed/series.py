"""A packed property's own node, and the segments and pages below it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from wavecut.packing import Segment
from wavecut_neo4j._database import Database, Run, in_batches
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.fill_values import spellings
from wavecut_neo4j._model.totals import Totals
from wavecut_neo4j._series.store import Fetch, Series
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.entries import as_bytes
from wavecut_neo4j._store.size import segment_bytes
from wavecut_neo4j._store.statements import match_region

_PAGES_PER_BATCH = 250

_ALL = f"{match_region('root', '0')} MATCH (root)-[:WAVECUT_SERIES]->(series)"
_OWN = f"{_ALL} WHERE series.property = $property"
_SEGMENTS = f"{_OWN} MATCH (series)-[:WAVECUT_SEGMENT]->(segment)"
_VISIBLE = "coalesce(segment.since, 0) <= $version < coalesce(segment.until, $version + 1)"
_ONE = f"{_SEGMENTS} WHERE segment.start = $start AND {_VISIBLE}"

_SAVE = f"""
{match_region("root", "0")}
MERGE (root)-[:WAVECUT_SERIES]->(series:WavecutSeries {{property: $stored.property}})
SET series += $stored
"""
# A segment gets its start last. Until then no reader looks at it, whichever release it is from.
_DRAFT = f"{_SEGMENTS} WHERE segment.start IS NULL"
_BEGIN_DRAFT = f"""
{_OWN} CREATE (series)-[:WAVECUT_SEGMENT]->(segment:WavecutSegment)
SET segment.steps = $steps, segment.header = $header, segment.since = $version
"""
_ADD_PAGES = f"""
{_DRAFT} UNWIND $rows AS row
CREATE (segment)-[:WAVECUT_PAGE]->(:WavecutPage {{number: row[0], bytes: row[1]}})
"""
_END_DRAFT = f"""
{_SEGMENTS} WHERE segment.start IS NULL OR segment.start = $start AND segment.until IS NULL
SET segment.until = CASE WHEN segment.start = $start THEN $version END SET segment.start = $start
"""
_WITH_VERSION = f"""
{_ALL} MATCH (series)-[:WAVECUT_SEGMENT]->(segment) WITH *, coalesce(series.version, 0) AS version
"""
_UNUSED = f"""
{_WITH_VERSION} WHERE NOT coalesce(segment.start < series.sealed, false)
  OR segment.since > version OR segment.until <= version
"""
# The next odd number, or the next even one.
_COUNT_CHANGE = f"""
{_ALL} WITH series, coalesce(series.changes, 0) + 1 AS next
SET series.changes = next + (next + $odd) % 2
"""


class Segments:
    """The shelf of one series. While `lease` gives none, drafts are dropped, as in a dry run."""

    def __init__(
        self,
        database: Database,
        identity: dict[str, Any],
        series: Series,
        lease: Callable[[], Lease | None] = lambda: None,
    ):
        self._database, self._series, self._lease = database, series, lease
        self._identity = identity | {"property": series.property, "version": series.version}
        self._drafted: set[range] = set()

    def spans(self) -> list[range]:
        query = f"""
            {_SEGMENTS} WHERE segment.start < $sealed AND segment.steps > 0 AND {_VISIBLE}
            RETURN segment.start, segment.start + segment.steps ORDER BY segment.start
        """
        return [range(*row) for row in self._read(query, sealed=self._series.sealed)]

    def open(self, span: range) -> tuple[bytes, Fetch]:
        place = {"start": span.start, "version": self._series.version + (span in self._drafted)}

        def fetch(numbers: list[int]) -> list[bytes]:
            query = f"{_ONE} MATCH (segment)-[:WAVECUT_PAGE]->(page) WHERE page.number IN $numbers"
            rows = self._read(f"{query} RETURN page.number, page.bytes", numbers=numbers, **place)
            pages = {row[0]: row[1] for row in rows}
            return [as_bytes(pages.get(number)) for number in numbers]

        headers = self._read(f"{_ONE} RETURN segment.header", **place)
        return as_bytes(headers[0][0] if headers else None), fetch

    def draft(self, span: range, segment: Segment) -> None:
        if not (lease := self._lease()):
            return
        place = self._identity | {"start": span.start, "version": self._series.version + 1}
        lease.write(_BEGIN_DRAFT, place | {"steps": len(span), "header": segment.header})
        pages = list(enumerate(segment.pages))

        def add_pages(start: int, stop: int) -> None:
            lease.write(_ADD_PAGES, place | {"rows": pages[start:stop]})

        in_batches(len(pages), _PAGES_PER_BATCH, add_pages)
        lease.write(_END_DRAFT, place)
        self._drafted.add(span)

    def weigh(self, parts: Sequence[bytes]) -> int:
        return segment_bytes(parts)

    def _read(self, query: str, **parameters: Any) -> list[Any]:
        return self._database.read(query, self._identity | parameters, for_user=True)


def identity_of(model: StoredModel) -> dict[str, Any]:
    """The parameters that name a build."""
    return {"model": model.name, "build": model.build}


def read_series(database: Database, model: StoredModel) -> tuple[dict[str, Series], int]:
    """The series of each of the model's properties, and the count of changes to the lists."""
    rows = database.read(f"{_ALL} RETURN series {{.*}}", identity_of(model), for_user=True)
    try:
        found = {
            own["property"]: Series(
                own["property"],
                own.get("coded_within", own["bound"]),
                own["sealed"],
                own["slots"],
                Totals(*(own[name] for name in Totals._fields)),
                *(own.get(name, 0) for name in ("version", "inherited", "reached")),
            )
            for [own] in rows
        }
        changes = max((own.get("changes", 0) for [own] in rows), default=0)
        return {name: found[name] for name in model.definition.properties}, changes
    except KeyError as error:
        raise WavecutError(
            f"Model {model.name!r} was replaced just now, or its series have lost {error}. "
            "Try again. If it is damaged, `drop` it with --discard-compacted, and then `restore` "
            "with --backup."
        ) from error


def save_series(run: Run, identity: dict[str, Any], series: Series, definition: Definition) -> None:
    """Create or update its node."""
    stored = vars(series) | series.totals._asdict()
    del stored["totals"]
    # Readers take `bound` for the whole error.
    stored["bound"] = series.bound + series.inherited
    stored["coded_within"] = series.bound if series.inherited else None
    stored["missing"] = spellings(definition.missing) or None
    stored["from_readings"] = bool(definition.readings) or None
    run(_SAVE, identity | {"stored": stored})


def remove_unused_segments(lease: Lease, identity: dict[str, Any]) -> None:
    """Remove the segments that were replaced, and the drafts of a killed job."""
    if lease.database.read(f"{_UNUSED} RETURN 1 LIMIT 1", identity):
        lease.write(f"{_WITH_VERSION} WHERE segment.until > version REMOVE segment.until", identity)
        pages = f"{_UNUSED} MATCH (segment)-[:WAVECUT_PAGE]->(page) WITH page LIMIT 250"
        while lease.write(f"{pages} DETACH DELETE page RETURN count(*)", identity)[0][0]:
            pass
        lease.write(f"{_UNUSED} DETACH DELETE segment", identity)


@contextmanager
def changing_lists(lease: Lease, identity: dict[str, Any]) -> Iterator[None]:
    """Tell readers that lists and their places are being changed together.

    A reader can see half of a commit, such as a trimmed list with its old start. So `changes` is
    odd meanwhile, and a reader that finds it odd, or changed, reads again under the node's lock.
    """
    lease.write(_COUNT_CHANGE, identity | {"odd": 1})
    try:
        yield
    except WavecutError:
        with suppress(WavecutError):
            end_changes(lease, identity)
        raise
    end_changes(lease, identity)


def end_changes(lease: Lease, identity: dict[str, Any]) -> None:
    """Make `changes` even."""
    lease.write(_COUNT_CHANGE, identity | {"odd": 0})
