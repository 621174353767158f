"""The `compacted` flag, and which definitions read what a compaction removes."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import Run, any_label
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.patterns import reaches
from wavecut_neo4j._definition.where import reads
from wavecut_neo4j._messages.errors import InputError

_COMPACTED = """
MATCH (model:WavecutModel {compacted: true})
RETURN model.name, model.build, model.properties, model.readings, model.pack ORDER BY model.name
"""
_LOCK_ALL = """
MATCH (model:WavecutModel) WITH model ORDER BY model.name SET model.name = model.name
"""
_BEGIN = """
MATCH (m:WavecutModel {name: $model})
SET m.backup_digest = $digest, m.backup_file = $file, m.compacted = true
"""
_END = """
MATCH (m:WavecutModel {name: $model})
REMOVE m.compacted, m.backup_digest SET m.backup_file = CASE WHEN $keep THEN m.backup_file END
"""


class Remover(NamedTuple):
    """A model that may remove these properties from its members, or else their readings."""

    name: str
    build: int
    properties: Sequence[str]
    readings: str | None
    is_packed: bool | None


def begin_compaction(
    lease: Lease, definition: Definition, digest: str | None, file: Path | None
) -> None:
    """Set the flag, unless another model has meanwhile begun to compact the same values."""

    def begin(run: Run) -> None:
        # Locking every model node makes two jobs take turns at the check below.
        run(_LOCK_ALL)
        if other := blocker(run, lease.model, definition):
            raise InputError(
                f"Model {other[0].name!r} has just begun to compact {other[1]!r}, "
                "and only one model can. Nothing was removed."
            )
        path = str(file.resolve()) if file else None
        run(_BEGIN, {"model": lease.model, "digest": digest, "file": path})

    lease.transact(begin)


def end_compaction(lease: Lease, keep_backup: bool = False) -> None:
    """Clear the flag. Call it only once every value is back or was discarded."""
    lease.write(_END, {"keep": keep_backup})


def compacted_models(run: Run) -> list[Remover]:
    return [Remover(*row) for row in run(_COMPACTED)]


def blocker(run: Run, name: str, definition: Definition) -> tuple[Remover, str, str] | None:
    """Another compacted model, the property of it that the definition reads, and the flag."""
    others = (other for other in compacted_models(run) if other.name != name)
    return next(((other, *use) for other in others for use in uses(run, definition, other)), None)


def uses(run: Run, definition: Definition, remover: Remover) -> Iterator[tuple[str, str]]:
    """Each property that a definition reads of what a model removes, with the flag that does."""
    texts: dict[str, Sequence[str | None]] = {"--where": [definition.where]}
    texts |= {"--value": definition.value, "--link": definition.link}
    # Each is a property, a flag, and whether it matters only on the selected nodes themselves.
    found: list[tuple[str, str, bool]] = []
    if remover.readings:
        labels = [f"(:`{label}`)" for label in definition.labels]
        texts |= {"--readings": [definition.readings], "--label": labels}
        for flag, own in texts.items():
            for how in {reaches(text, remover.readings) for text in own} - {None}:
                found.append((remover.properties[0], flag, how == "directly"))
    for name in () if remover.readings else remover.properties:
        for flag in definition.flags_reading(name):
            is_far = any(reads(text, name, of_others=True) for text in texts.get(flag, ()))
            found.append((name, flag, not is_far))
    is_shared = found and has_members(run, remover.build, definition.labels)
    return ((name, flag) for name, flag, is_own in found if is_shared or not is_own)


def has_members(run: Run, build: int, labels: str | Sequence[str]) -> bool:
    """Whether any member of a build has one of these labels."""
    query = f"MATCH (:WavecutLeaf {{build: $build}})<-[:WAVECUT_IN]-(:{any_label(labels)})"
    return bool(run(f"{query} RETURN 1 LIMIT 1", {"build": build}))
