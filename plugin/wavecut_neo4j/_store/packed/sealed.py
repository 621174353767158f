"""Decoding sealed steps on the client, from only the pages that they need."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecut.packing import DamagedError, SegmentReader
from wavecut_neo4j._database import Database
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._model.arrays import Floats, Ids
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.series import SEGMENTS

_SEGMENTS_KEPT = 8

_SPANS = f"""
{SEGMENTS} WHERE segment.start < series.sealed AND segment.steps > 0
RETURN segment.start, segment.start + segment.steps ORDER BY segment.start
"""
_HEADER = f"{SEGMENTS} WHERE segment.start = $start RETURN segment.header"
_PAGES = f"""
{SEGMENTS} WHERE segment.start = $start
MATCH (segment)-[:WAVECUT_PAGE]->(page) WHERE page.number IN $numbers RETURN page.number, page.bytes
"""


class Salvage(NamedTuple):
    """`(slots, steps)` values, which are NaN for a gap and where they are lost."""

    values: Floats
    is_lost: NDArray[np.bool_]


class SealedSteps:
    """The segments of one property, as they were when this was made."""

    def __init__(self, database: Database, model: StoredModel, name: str):
        self._database, self._model = database, model.name
        self._identity = {"model": model.name, "build": model.build, "property": name}
        self._spans = [range(*row) for row in database.read(_SPANS, self._identity, for_user=True)]
        self._reader = lru_cache(_SEGMENTS_KEPT)(self._open)

    def read(self, slots: Ids, span: range) -> Floats:
        """`(slots, steps)` values, with NaN for gaps. Damage is an error."""
        values, is_lost = self.salvage(slots, span)
        if is_lost.any():
            position = span[is_lost.any(axis=0).argmax()]
            raise WavecutError(
                f"Model {self._model!r} is damaged at position {position:,}, or was replaced just "
                f"now. To find out: {command('verify', self._model)}"
            )
        return values

    def salvage(self, slots: Ids, span: range) -> Salvage:
        """Like `read`, but mark what cannot be decoded."""
        shape = len(slots), len(span)
        found = Salvage(np.full(shape, np.nan), np.ones(shape, dtype=bool))
        for own in self._spans if len(slots) else ():
            first, stop = max(own.start, span.start), min(own.stop, span.stop)
            if first < stop:
                here = slice(first - span.start, stop - span.start)
                for rows, values in self._readable(own, slots, np.flatnonzero(slots >= 0)):
                    found.values[rows, here] = values[:, first - own.start : stop - own.start]
                    found.is_lost[rows, here] = False
        return found

    def damage(self, sealed: int) -> Iterator[str]:
        """Check every header and page, and say what is wrong."""
        name, position = self._identity["property"], 0
        for span in [*self._spans, range(sealed, sealed)]:
            if span.start != position:
                yield f"The segments of {name!r} are missing or doubled from step {position:,}."
            try:
                if span:
                    self._reader(span).check()
            except DamagedError as error:
                yield f"In steps {span.start:,} to {span[-1]:,} of {name!r}, {error}."
            position = span.stop

    def _readable(self, span: range, slots: Ids, rows: Ids) -> Iterator[tuple[Ids, Floats]]:
        """Decode these rows, halving them until those in a damaged page are set apart."""
        try:
            reader = self._reader(span)
        except DamagedError:
            return
        try:
            yield rows, reader.read(slots[rows])
        except DamagedError:
            for half in np.array_split(rows, 2) if len(rows) > 1 else ():
                yield from self._readable(span, slots, half)

    def _open(self, span: range) -> SegmentReader:
        place = self._identity | {"start": span.start}

        def fetch(numbers: list[int]) -> list[bytes]:
            rows = self._database.read(_PAGES, place | {"numbers": numbers}, for_user=True)
            pages = {row[0]: row[1] for row in rows}
            return [_as_bytes(pages.get(number)) for number in numbers]

        headers = self._database.read(_HEADER, place, for_user=True)
        reader = SegmentReader(_as_bytes(headers[0][0] if headers else None), fetch)
        if reader.span != span:
            raise DamagedError("a segment is out of place")
        return reader


def _as_bytes(stored: object) -> bytes:
    """APOC's Cypher export turns bytes into integers. Anything else then fails its checksum."""
    if isinstance(stored, list) and stored and type(stored[0]) is int:
        return np.array(stored).astype(np.uint8).tobytes()
    return bytes(stored) if isinstance(stored, bytes | bytearray) else b""
