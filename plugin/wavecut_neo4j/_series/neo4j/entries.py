"""A ledger's entry as properties of a membership."""

import struct
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from wavecut_neo4j._series.ledger import NO_MARKS, Entry, Marks, Seen
from wavecut_neo4j._series.runs import Runs

_RUNS = ("pending", "saved", "released", "snapped", "loose")


def as_bytes(stored: object) -> bytes:
    """APOC's Cypher export turns bytes into integers. Anything else then fails its checksum."""
    if isinstance(stored, list) and stored and type(stored[0]) is int:
        return np.array(stored).astype(np.uint8).tobytes()
    return bytes(stored) if isinstance(stored, bytes | bytearray) else b""


def slot_of(carried: Mapping[str, Any]) -> int:
    """A member's row in every segment. -1 if its membership is damaged."""
    return slot if type(slot := carried.get("slot")) is int and slot >= 0 else -1


def to_properties(name: str, entry: Entry, of_readings: bool) -> dict[str, Any]:
    """None stands for an absent property."""
    if of_readings:
        start = max(entry.absent.edges, default=0)
        holes = Runs.between(0, start) - entry.absent
    else:
        start = entry.absent.leading
        holes = entry.absent - Runs.between(0, start)
    marks = entry.marks
    packed = np.diff(marks.at, prepend=0).astype("<i8").tobytes() + marks.prints.tobytes()
    stored = {
        "start": start,
        "holes": list(holes.edges),
        "seen": entry.seen and struct.pack("<I", entry.seen.checksum) + entry.seen.prints,
        "outdated": [number for each in entry.outdated for number in each],
        "approximate": len(marks) and zlib.compress(packed, 1),
        "jitter": entry.jitter,
        "zones": [f"{step} {zone}" for step, zone in entry.zones],
        **{field: list(getattr(entry, field).edges) for field in _RUNS},
    }
    return {f"{field}_{name}": value or None for field, value in stored.items()}


def from_properties(
    carried: Mapping[str, Any], name: str, first_of_readings: str | None, has_backup: bool
) -> Entry:
    """`first_of_readings` is the first property of a model of readings."""
    seen = as_bytes(carried.get(f"seen_{name}"))
    # Format 2's first release kept one record for all properties of the readings.
    holder = name if seen else first_of_readings or name
    start, holes = (
        carried.get(f"start_{holder}", 0),
        Runs(tuple(carried.get(f"holes_{holder}", ()))),
    )
    absent = Runs.between(0, start) - holes if first_of_readings else Runs.between(0, start) | holes
    changes = (text.split(" ", 1) for text in carried.get(f"zones_{name}" if seen else "zones", ()))
    zones = tuple((int(step), zone) for step, zone in changes)
    if len(seen) < 4:
        return Entry(absent, None, saved=absent.before(start * has_backup), zones=zones)
    outdated = iter(carried.get(f"outdated_{name}", ()))
    return Entry(
        absent,
        Seen(struct.unpack_from("<I", seen)[0], seen[4:]),
        outdated=tuple(zip(outdated, outdated, outdated, strict=False)),
        marks=_marks(carried.get(f"approximate_{name}")),
        jitter=carried.get(f"jitter_{name}", 0),
        zones=zones,
        **{field: Runs(tuple(carried.get(f"{field}_{name}", ()))) for field in _RUNS},
    )


def _marks(stored: object) -> Marks:
    with suppress(zlib.error):
        packed = zlib.decompress(as_bytes(stored))
        count = len(packed) // 10
        at = np.frombuffer(packed, "<i8", count).cumsum()
        return Marks(at, np.frombuffer(packed, np.uint16, count, 8 * count))
    return NO_MARKS
