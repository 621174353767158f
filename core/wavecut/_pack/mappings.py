"""What is coded in place of the values, for an exact segment and for a bound on each row.

Both reuse the bounded code. An exact segment codes whole numbers within a half, and rounds them.
With a bound for each row, it codes the values in units of their bounds.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wavecut._kernel import Flags, Floats, Ints, kernel
from wavecut._pack.framing import Cursor, deflate_words, inflate_words, require, varints

_LEVELS = 1
_SCALES = 2
# How a whole number stands for a value: with so many decimals, or as the bits of a float.
_MOST_DECIMALS = 15
_SINGLE = 16
_DOUBLE = 17
_MOST_LEVELS = 2**16
_SAMPLED = 2000
_BITS_PER_WHOLE_VALUE = 72
_SCALE_BITS = np.int64(-1) << 47  # Five bits of a bound's fraction, so that it takes few bytes.


@dataclass(frozen=True)
class ExactMapping:
    """The sorted values that occur. With too many for a table, their whole numbers are coded."""

    kind: int
    table: Ints
    bound = 0.5

    @classmethod
    def fit(cls, values: Floats) -> tuple[Self, Floats]:
        """Also returns what to code, which is NaN for a value that must be stored whole."""
        bits = np.ascontiguousarray(values).view(np.int64).ravel()
        numbers = np.empty(values.size, int)
        distinct = np.empty(_MOST_LEVELS, np.int64)
        if (count := _number_distinct(values.ravel(), bits, distinct, numbers)) < 0:
            mapping = cls(_cheapest_kind(values), distinct[:0])
            return mapping, mapping.coded(values, None)
        occurring = distinct[:count].view(np.float64)
        kinds = (kind for kind in range(_DOUBLE + 1) if _fits(kind, occurring[:8]).all())
        kind = next(kind for kind in kinds if _fits(kind, occurring).all())
        table, ranks = np.unique(_to_whole(kind, occurring), return_inverse=True)
        return cls(kind, table), np.append(ranks, np.nan)[numbers].reshape(values.shape)

    def coded(self, values: Floats, rows: Ints | None) -> Floats:
        """What to code for these values, if there is no table."""
        return np.where(_fits(self.kind, values), _to_whole(self.kind, values), np.nan)

    def values(self, coded: Floats, rows: Ints) -> Floats:
        whole = np.rint(coded).astype(np.int64)
        if len(self.table):
            return _from_whole(self.kind, self.table).take(whole, mode="clip")
        return _from_whole(self.kind, whole)

    def to_bytes(self) -> bytes:
        head = varints([_LEVELS, self.kind, len(self.table)])
        return head + deflate_words(np.diff(self.table, prepend=0))


@dataclass(frozen=True)
class ScaledMapping:
    """A row's value is `centre + scale * coded`. A row with no scale has one value, its centre."""

    centres: Floats
    scales: Floats
    bound = 1.0

    @classmethod
    def fit(cls, values: Floats, bounds: Floats) -> tuple[Self, Floats]:
        """Also returns what to code."""
        scales = (np.array(bounds, np.float64).view(np.int64) & _SCALE_BITS).view(np.float64)
        first = values[np.arange(len(values)), np.isnan(values).argmin(axis=1)]
        # Small bounds on large values would otherwise give more units than the code can hold.
        is_centred = np.abs(first) >= 2.0**24 * scales
        mapping = cls(np.where(is_centred, first, 0), scales)
        return mapping, mapping.coded(values, np.arange(len(values)))

    def coded(self, values: Floats, rows: Ints) -> Floats:
        scales = np.where(self.scales[rows] > 0, self.scales[rows], np.inf)
        with np.errstate(all="ignore"):
            return np.asarray((values - self.centres[rows, None]) / scales[:, None])

    def values(self, coded: Floats, rows: Ints) -> Floats:
        return np.asarray(self.centres[rows, None] + self.scales[rows, None] * coded)

    def with_rows(self, rows: Ints, new: "ScaledMapping", count: int) -> "ScaledMapping":
        """With these rows replaced or added, and `count` rows in all."""
        added = count - len(self.scales)
        centres = np.pad(self.centres, (0, added))
        scales = np.pad(self.scales, (0, added))
        centres[rows] = new.centres
        scales[rows] = new.scales
        return ScaledMapping(centres, scales)

    def to_bytes(self) -> bytes:
        words = np.concatenate([self.centres, self.scales]).view(np.int64)
        return varints([_SCALES]) + deflate_words(words)


Mapping = ExactMapping | ScaledMapping


def fit_mapping(values: Floats, bound: float | Floats) -> tuple[Mapping | None, Floats, float]:
    """The mapping that a bound needs, what to code, and within which bound."""
    if isinstance(bound, np.ndarray):
        return *ScaledMapping.fit(values, bound), ScaledMapping.bound
    if bound == 0:
        return *ExactMapping.fit(values), ExactMapping.bound
    return None, values, bound


def read_mapping(cursor: Cursor, rows: int) -> Mapping | None:
    """Read the mapping at the end of a header, if it has one."""
    if not cursor.left:
        return None
    if (which := cursor.number()) == _SCALES:
        words = inflate_words(cursor.take(cursor.left).tobytes(), 2 * rows)
        return ScaledMapping(*words.view(np.float64).reshape(2, -1))
    kind = cursor.number()
    count = cursor.number()
    require(which == _LEVELS and kind <= _DOUBLE and count <= _MOST_LEVELS, "a table is wrong")
    return ExactMapping(kind, inflate_words(cursor.take(cursor.left).tobytes(), count).cumsum())


def _to_whole(kind: int, values: Floats) -> Ints:
    """Whole numbers in the order of the values."""
    with np.errstate(all="ignore"):
        if kind <= _MOST_DECIMALS:
            return np.rint(values * 10.0**kind).astype(np.int64)
        bits = values.view(np.int64) if kind == _DOUBLE else values.astype("f4").view(np.int32)
    return np.asarray(_in_order(bits), np.int64)


def _from_whole(kind: int, whole: Ints) -> Floats:
    if kind <= _MOST_DECIMALS:
        return np.asarray(whole / 10.0**kind)
    if kind == _DOUBLE:
        return np.asarray(_in_order(whole).view(np.float64))
    with np.errstate(all="ignore"):
        return np.asarray(_in_order(whole.astype(np.int32)).view(np.float32), np.float64)


def _in_order(bits: NDArray[np.signedinteger]) -> NDArray[np.signedinteger]:
    """Flip the bits of negative floats, so that all sort as the floats do. It undoes itself."""
    return np.where(bits < 0, bits ^ np.iinfo(bits.dtype).max, bits)


def _fits(kind: int, values: Floats) -> Flags:
    """Which values come back from their whole numbers, to the bit."""
    again = _from_whole(kind, _to_whole(kind, values))
    is_same: Flags = again.view(np.int64) == values.view(np.int64)
    return is_same & ~np.isnan(values)


def _cheapest_kind(values: Floats) -> int:
    present = values[~np.isnan(values)]
    sample = present[:: 1 + len(present) // _SAMPLED].copy()

    def bits(kind: int) -> float:
        whole = _to_whole(kind, sample).astype(float)
        is_coded = _fits(kind, sample) & (np.abs(whole - np.median(whole)) < 2**31)
        spread = whole[is_coded].std() if is_coded.any() else 0
        return float(np.where(is_coded, np.log2(1 + spread), _BITS_PER_WHOLE_VALUE).mean())

    return min(range(_SINGLE + 1), key=bits)


@kernel
def _number_distinct(values: Floats, bits: Ints, distinct: Ints, numbers: Ints) -> int:
    """Number the values as they first occur, and gaps as -1. Returns -1 if there are too many."""
    places = np.full(2 * _MOST_LEVELS, -1, np.int32)
    count = 0
    for cell in range(len(bits)):
        numbers[cell] = -1
        if values[cell] == values[cell]:
            mixed = (bits[cell] ^ (bits[cell] >> 32)) * -0x61C8864680B583EB
            place = (mixed >> 47) & (len(places) - 1)
            while places[place] >= 0 and distinct[places[place]] != bits[cell]:
                place = (place + 1) & (len(places) - 1)
            if places[place] < 0:
                if count == _MOST_LEVELS:
                    return -1
                places[place] = count
                distinct[count] = bits[cell]
                count += 1
            numbers[cell] = places[place]
    return count
