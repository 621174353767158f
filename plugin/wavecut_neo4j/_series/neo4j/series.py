"""A packed property's own node, by which a job shows readers a new version."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.readers import oldest_reader
from wavecut_neo4j._database import Database, Run
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.totals import Totals
from wavecut_neo4j._tree.statements import match_region

# The parameters `$model` and `$build`.
Identity = dict[str, Any]

ALL_SERIES = f"{match_region('root', '0')} MATCH (root)-[:WAVECUT_SERIES]->(series)"

# `extents` holds five numbers for each version that a statement may still read: the time from
# which it counts, and these.
_EXTENT = ("version", "first", "sealed", "segments")

_PLAIN = ("property", "sealed", "slots", "version", "inherited", "reached", "expired", "share")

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
WITH all, CASE WHEN $is_live THEN datetime.realtime().epochMillis + 1 ELSE 0 END AS since
UNWIND all AS series
SET series.extents = coalesce(series.extents, []) + since + $now[series.property]
"""
_DROP_EXTENTS = f"""
{ALL_SERIES} WITH series, range(0, size(series.extents) - 1, 5) AS places
WITH series, [i IN places WHERE series.extents[i] <= $oldest][-1] AS needed
WHERE needed > 0 SET series.extents = series.extents[needed..]
"""


def identity_of(model: StoredModel) -> Identity:
    return {"model": model.name, "build": model.build}


def drop_old_extents(lease: Lease, identity: Identity) -> bool:
    """Forget the versions that no open transaction can be reading. Returns whether any stay."""
    with_old = f"{ALL_SERIES} WHERE size(series.extents) > 5 RETURN 1"
    if not lease.database.read(with_old, identity):
        return False
    lease.write(_DROP_EXTENTS, identity | {"oldest": oldest_reader(lease.database)})
    return bool(lease.database.read(with_old, identity))


@contextmanager
def switching(lease: Lease, identity: Identity) -> Iterator[None]:
    """Hold readers up while `add_extents` commits."""
    lease.write(_SWITCHING, identity | {"millis": _LONGEST_SWITCH_MILLIS})
    yield
    lease.write(_SWITCHING, identity | {"millis": None})


def read_series(database: Database, model: StoredModel) -> dict[str, Series]:
    """The series of each of the model's properties."""
    rows = database.read(f"{ALL_SERIES} RETURN series {{.*}}", identity_of(model), for_user=True)
    try:
        by_name = {stored["property"]: _from_properties(stored) for [stored] in rows}
        return {name: by_name[name] for name in model.definition.properties}
    except KeyError as error:
        raise WavecutError(
            f"Model {model.name!r} was replaced just now, or its series have lost {error}. "
            "Try again. If it is damaged, `drop` it with --discard-compacted, and then `restore` "
            "with --backup."
        ) from error


def save_series(run: Run, identity: Identity, series: Series) -> None:
    """Create or update its node."""
    stored = {name: getattr(series, name) for name in _PLAIN} | series.totals._asdict()
    # Readers take `bound` for the whole error.
    stored["bound"] = series.bound + series.inherited
    stored["coded_within"] = series.bound if series.inherited else None
    stored["bounds"] = list(series.bounds) or None
    stored["off_grid"] = series.has_readings_off_grid or None
    run(_SAVE, identity | {"stored": stored})


def add_extents(run: Run, identity: Identity, all_series: Iterable[Series], is_live: bool) -> None:
    """Show these versions to the statements that begin from now on, or in a new build to all."""
    extents = {
        series.property: [getattr(series, name) for name in _EXTENT] for series in all_series
    }
    run(_ADD_EXTENTS, identity | {"now": extents, "is_live": is_live})


def _from_properties(stored: dict[str, Any]) -> Series:
    fields = {name: stored[name] for name in _PLAIN}
    fields |= zip(_EXTENT, stored["extents"][-len(_EXTENT) :], strict=True)
    return Series(
        bound=stored.get("coded_within", stored["bound"]),
        bounds=tuple(stored.get("bounds", ())),
        has_readings_off_grid=stored.get("off_grid", False),
        totals=Totals(*(stored[name] for name in Totals._fields)),
        **fields,
    )
