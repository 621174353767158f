"""A packed property's own node, by which a job shows readers a new version."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.readers import oldest_reader
from wavecut_neo4j._database import Database, Run
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.totals import Totals
from wavecut_neo4j._tree.statements import match_region
from wavecut_neo4j._values.fill_values import spellings

ALL_SERIES = f"{match_region('root', '0')} MATCH (root)-[:WAVECUT_SERIES]->(series)"

# `extents` holds five numbers for each version that a statement may still read: the time from
# which it counts, and these.
_EXTENT = ("version", "first", "sealed", "segments")
_OPTIONAL = ("version", "inherited", "reached", "expired", "share")

_SAVE = f"""
{match_region("root", "0")}
MERGE (root)-[:WAVECUT_SERIES]->(series:WavecutSeries {{property: $stored.property}})
SET series += $stored
"""
# Readers wait while `switching` is in the future. So whoever begins a statement after the new
# extent's time also sees its commit. A killed job holds them up only so long.
_SWITCHING = f"{ALL_SERIES} SET series.switching = timestamp() + $millis"
_LONGEST_SWITCH_MILLIS = 5000
_ADD_EXTENTS = f"""
{ALL_SERIES} WITH collect(series) AS all
WITH all, datetime.realtime().epochMillis + 1 AS since UNWIND all AS series
SET series.extents = coalesce(series.extents, $before[series.property])
  + since + $now[series.property]
"""
_DROP_EXTENTS = f"""
{ALL_SERIES} WITH series, range(0, size(series.extents) - 1, 5) AS places
WITH series, [i IN places WHERE series.extents[i] <= $oldest][-1] AS needed
WHERE needed > 0 SET series.extents = series.extents[needed..]
"""
# The next odd number, or the next even one.
_COUNT_CHANGE = f"""
{ALL_SERIES} WITH series, coalesce(series.changes, 0) + 1 AS next
SET series.changes = next + (next + $odd) % 2
"""


def identity_of(model: StoredModel) -> dict[str, Any]:
    """The parameters that name a build."""
    return {"model": model.name, "build": model.build}


def read_series(database: Database, model: StoredModel) -> tuple[dict[str, Series], int]:
    """The series of each of the model's properties, and the count of changes."""
    rows = database.read(f"{ALL_SERIES} RETURN series {{.*}}", identity_of(model), for_user=True)
    try:
        found = {own["property"]: _from_properties(own) for [own] in rows}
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
    stored = {name: getattr(series, name) for name in ("property", "sealed", "slots", *_OPTIONAL)}
    stored |= series.totals._asdict()
    # Readers take `bound` for the whole error.
    stored["bound"] = series.bound + series.inherited
    stored["coded_within"] = series.bound if series.inherited else None
    stored["bounds"] = list(series.bounds) or None
    stored["missing"] = spellings(definition.missing) or None
    stored["from_readings"] = not definition.is_listed or None
    run(_SAVE, identity | {"stored": stored})


def add_extents(
    run: Run, identity: dict[str, Any], before: dict[str, Series], now: dict[str, Series]
) -> None:
    """Show the new versions to the statements that begin from now on."""

    def extent(series: Series) -> list[int]:
        return [getattr(series, name) for name in _EXTENT]

    old = {name: [0, *extent(own)] for name, own in before.items()}
    run(_ADD_EXTENTS, identity | {"before": old, "now": {n: extent(s) for n, s in now.items()}})


def drop_old_extents(lease: Lease, identity: dict[str, Any]) -> None:
    """Forget the versions that no open transaction can be reading."""
    if lease.database.read(f"{ALL_SERIES} WHERE size(series.extents) > 5 RETURN 1", identity):
        lease.write(_DROP_EXTENTS, identity | {"oldest": oldest_reader(lease.database)})


@contextmanager
def switching(lease: Lease, identity: dict[str, Any]) -> Iterator[None]:
    """Hold readers up while `add_extents` commits."""
    lease.write(_SWITCHING, identity | {"millis": _LONGEST_SWITCH_MILLIS})
    yield
    lease.write(_SWITCHING, identity | {"millis": None})


@contextmanager
def changing(lease: Lease, identity: dict[str, Any]) -> Iterator[None]:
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


def _from_properties(stored: dict[str, Any]) -> Series:
    fields = {name: stored[name] for name in ("property", "sealed", "slots")}
    fields |= {name: stored[name] for name in _OPTIONAL if name in stored}
    fields |= zip(_EXTENT, stored.get("extents", ())[-len(_EXTENT) :], strict=False)
    return Series(
        bound=stored.get("coded_within", stored["bound"]),
        bounds=tuple(stored.get("bounds", ())),
        totals=Totals(*(stored[name] for name in Totals._fields)),
        **fields,
    )
