"""A member's `SourceState` as what its row carries, and its `Provenance` as a node."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._compaction.backup import SavedKey
from wavecut_neo4j._database import Run
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._series.members import Member, SourceState
from wavecut_neo4j._series.neo4j.segments import as_bytes
from wavecut_neo4j._series.provenance import NO_PROVENANCE, Correction, Hashes, Provenance
from wavecut_neo4j._tree.statements import Change
from wavecut_neo4j._values.arrays import Ids
from wavecut_neo4j._values.key_order import Key

_READ = """
UNWIND $keys AS key MATCH (record:WavecutProvenance {model: $model, key: key}) RETURN record {.*}
"""
# A row with no properties only deletes the record.
WRITE_PROVENANCE = """
UNWIND $rows AS row
CALL (row) {
  MATCH (old:WavecutProvenance {model: $model, key: row[0]}) WHERE old.property = row[1] DELETE old
}
WITH row WHERE row[2] IS NOT NULL
CREATE (record:WavecutProvenance {model: $model, key: row[0], property: row[1]})
SET record += row[2]
"""
_BYTES_PER_APPROXIMATION = 10


def state_of(carried: Mapping[str, Any], name: str) -> SourceState:
    changes = (text.split(" ", 1) for text in carried.get(f"zones_{name}", ()))
    return SourceState(
        offset=carried.get(f"list_offset_{name}", 0) if carried.get(f"placed_{name}") else None,
        released=carried.get(f"released_before_{name}", 0),
        had_integers=carried.get(f"integers_{name}", False),
        zones=tuple((int(step), zone) for step, zone in changes),
    )


def state_properties(states: Mapping[str, SourceState]) -> dict[str, Any]:
    properties: dict[str, Any] = {}
    for name, state in states.items():
        properties[f"placed_{name}"] = state.offset is not None
        properties[f"list_offset_{name}"] = int(state.offset or 0)
        properties[f"released_before_{name}"] = int(state.released)
        properties[f"integers_{name}"] = state.had_integers
        properties[f"zones_{name}"] = [f"{step} {zone}" for step, zone in state.zones] or None
    return properties


def read_provenance(run: Run, model: str, keys: Iterable[Any]) -> dict[tuple[str, str], Provenance]:
    """By the text of the key, and the property."""
    texts = list({SavedKey.of(key).text for key in keys if key is not None})
    return {
        (record["key"], record["property"]): _provenance_of(record)
        for [record] in run(_READ, {"model": model, "keys": texts})
    }


def provenance_row(key: Any, name: str, provenance: Provenance) -> tuple[str, str, object]:
    """For `WRITE_PROVENANCE`."""
    gaps = np.diff(provenance.times, prepend=0).astype("<i8")
    packed = gaps.tobytes() + provenance.hashes.astype("<u2").tobytes()
    has_approximations = bool(len(gaps))
    stored = {
        "approximations": zlib.compress(packed, 1) if has_approximations else None,
        "error": provenance.error if has_approximations else None,
        "has_backup": provenance.has_backup and has_approximations,
        "corrections": [number for triple in provenance.corrections for number in triple] or None,
        "outranked": list(provenance.outranked) or None,
    }
    return SavedKey.of(key).text, name, stored if provenance else None


def state_changes(members: Sequence[Member]) -> dict[Key, Properties]:
    """What has changed in these members' rows since they were read."""
    return {
        member.known_as: state_properties(member.states)
        for member in members
        if member.states != member.recorded_states and member.slot >= 0 and not member.is_new
    }


def provenance_changes(members: Sequence[Member]) -> Change:
    rows = {
        (SavedKey.of(member.row_key).text, name): provenance_row(member.row_key, name, provenance)
        for member in members
        for name, provenance in member.provenance.items()
        if provenance is not member.recorded_provenance[name] and member.row_key is not None
    }
    return Change(WRITE_PROVENANCE, list(rows.values()))


def unpack_approximations(stored: object) -> tuple[Ids, Hashes]:
    """Their times and their hashes. Damaged bytes give none, so the values count as the user's."""
    with suppress(zlib.error):
        packed = zlib.decompress(as_bytes(stored))
        count = len(packed) // _BYTES_PER_APPROXIMATION
        times = np.frombuffer(packed, "<i8", count).cumsum()
        return times, np.frombuffer(packed, "<u2", count, 8 * count)
    return NO_PROVENANCE.times, NO_PROVENANCE.hashes


def _provenance_of(record: Mapping[str, Any]) -> Provenance:
    triples = np.reshape(record.get("corrections", []), (-1, 3)).tolist()
    return Provenance(
        *unpack_approximations(record.get("approximations")),
        error=record.get("error", 0.0),
        has_backup=record["has_backup"],
        corrections=tuple(Correction(*triple) for triple in triples),
        outranked=tuple(record.get("outranked", ())),
    )


def remove_spent_provenance(lease: Lease) -> None:
    """Once a model is gone, only approximations that a backup can replace are worth a record."""
    spent = "MATCH (record:WavecutProvenance {model: $model}) WHERE NOT record.has_backup"
    if lease.database.read(f"{spent} RETURN 1 LIMIT 1", {"model": lease.model}):
        while lease.write(f"{spent} WITH record LIMIT 1000 DELETE record RETURN count(*)")[0][0]:
            pass
