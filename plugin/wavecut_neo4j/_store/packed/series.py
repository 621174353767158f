"""A packed property's own node, and the segments and pages below it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass

from wavecut.packing import Segment
from wavecut_neo4j._database import Database, Run, in_batches
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.fill_values import spellings
from wavecut_neo4j._model.totals import Totals
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.statements import match_region

_PAGES_PER_BATCH = 250

_ALL = f"{match_region('root', '0')} MATCH (root)-[:WAVECUT_SERIES]->(series)"
SEGMENTS = f"{_ALL} WHERE series.property = $property MATCH (series)-[:WAVECUT_SEGMENT]->(segment)"

_SAVE = f"""
{match_region("root", "0")}
MERGE (root)-[:WAVECUT_SERIES]->(series:WavecutSeries {{property: $stored.property}})
SET series += $stored
"""
_ADD_SEGMENT = f"""
{_ALL} WHERE series.property = $property
CREATE (series)-[:WAVECUT_SEGMENT]->(segment:WavecutSegment)
SET segment.start = $start, segment.steps = $steps, segment.header = $header
"""
_ADD_PAGES = f"""
{SEGMENTS} WHERE segment.start = $start UNWIND $rows AS row
CREATE (segment)-[:WAVECUT_PAGE]->(:WavecutPage {{number: row[0], bytes: row[1]}})
"""
_UNSEALED = (
    f"{_ALL} MATCH (series)-[:WAVECUT_SEGMENT]->(segment) WHERE segment.start >= series.sealed"
)
# The next odd number, or the next even one.
_COUNT_CHANGE = f"""
{_ALL} WITH series, coalesce(series.changes, 0) + 1 AS next
SET series.changes = next + (next + $odd) % 2
"""


@dataclass(frozen=True)
class Series:
    """What a `WavecutSeries` node says."""

    property: str
    bound: float
    sealed: int = 0
    """The positions before this one are in segments."""
    slots: int = 0
    """The rows of the newest segment."""
    totals: Totals = Totals()  # noqa: RUF009


def read_series(database: Database, model: StoredModel) -> dict[str, Series]:
    """The series of each of the model's properties."""
    rows = database.read(f"{_ALL} RETURN series {{.*}}", _identity(model), for_user=True)
    try:
        found = {
            own["property"]: Series(
                own["property"],
                own["bound"],
                own["sealed"],
                own["slots"],
                Totals(*(own[name] for name in Totals._fields)),
            )
            for [own] in rows
        }
        return {name: found[name] for name in model.definition.properties}
    except KeyError as error:
        raise WavecutError(
            f"Model {model.name!r} was replaced just now, or its series have lost {error}. "
            "Try again. If it is damaged, `drop` it with --discard-compacted, and then `restore` "
            "with --backup."
        ) from error


def save_series(run: Run, model: str, build: int, series: Series, definition: Definition) -> None:
    """Create or update its node. Raising `sealed` is what shows new segments to readers."""
    stored = asdict(series)
    stored |= stored.pop("totals")._asdict()
    stored["missing"] = spellings(definition.missing) or None
    stored["from_readings"] = bool(definition.readings) or None
    run(_SAVE, {"model": model, "build": build, "stored": stored})


def write_segment(lease: Lease, build: int, name: str, span: range, segment: Segment) -> None:
    """Add a segment, which no reader sees until the series is saved with it."""
    place = {"build": build, "property": name, "start": span.start}
    lease.write(_ADD_SEGMENT, place | {"steps": len(span), "header": segment.header})
    pages = list(enumerate(segment.pages))

    def add_pages(start: int, stop: int) -> None:
        lease.write(_ADD_PAGES, place | {"rows": pages[start:stop]})

    in_batches(len(pages), _PAGES_PER_BATCH, add_pages)


def remove_unsealed_segments(lease: Lease, model: StoredModel) -> None:
    """Remove what a killed sync wrote, and never sealed."""
    if lease.database.read(f"{_UNSEALED} RETURN 1 LIMIT 1", _identity(model)):
        pages = f"{_UNSEALED} MATCH (segment)-[:WAVECUT_PAGE]->(page) WITH page LIMIT 250"
        while lease.write(f"{pages} DETACH DELETE page RETURN count(*)", _identity(model))[0][0]:
            pass
        lease.write(f"{_UNSEALED} DETACH DELETE segment", _identity(model))


@contextmanager
def changing_lists(lease: Lease, model: StoredModel) -> Iterator[None]:
    """Tell readers that lists and their places are being changed together.

    A reader can see half of a commit, such as a trimmed list with its old start. So `changes` is
    odd meanwhile, and a reader that finds it odd, or changed, reads again under the node's lock.
    """
    lease.write(_COUNT_CHANGE, _identity(model) | {"odd": 1})
    try:
        yield
    except WavecutError:
        with suppress(WavecutError):
            lease.write(_COUNT_CHANGE, _identity(model) | {"odd": 0})
        raise
    lease.write(_COUNT_CHANGE, _identity(model) | {"odd": 0})


def end_changes(lease: Lease, model: StoredModel) -> None:
    """Make `changes` even, if a killed job left it odd."""
    if read_changes(lease.database, model)[0] % 2:
        lease.write(_COUNT_CHANGE, _identity(model) | {"odd": 0})


def read_changes(database: Database, model: StoredModel) -> tuple[int, dict[str, int]]:
    """The count of changes, and how many steps of each property are sealed."""
    query = f"{_ALL} RETURN coalesce(series.changes, 0), series.property, series.sealed"
    rows = database.read(query, _identity(model), for_user=True)
    return max((row[0] for row in rows), default=0), {row[1]: row[2] for row in rows}


def _identity(model: StoredModel) -> dict[str, object]:
    return {"model": model.name, "build": model.build}
