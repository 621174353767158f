"""Varints and checksums, which hold the parts of a segment together."""

import zlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavecut._kernel import Floats, Ints, kernel

Bytes = NDArray[np.uint8]

_CHECKSUM_BYTES = 4
_LONGEST_VARINT = 8
_LONG_PLANE = 256


class DamagedError(ValueError):
    """Packed bytes are not as they were written."""


def require(condition: object, what: str) -> None:
    """Raise unless a condition on decoded bytes holds."""
    if not condition:
        raise DamagedError(f"the packed bytes are damaged: {what}")


def varints(numbers: ArrayLike) -> bytes:
    """Numbers from 0 to 2^56, in seven bits a byte, the lowest first."""
    flat = np.ascontiguousarray(numbers, dtype=np.int64).ravel()
    buffer = np.empty(_LONGEST_VARINT * len(flat), np.uint8)
    return buffer[: _write_varints(flat, buffer)].tobytes()


def deflate_words(words: Ints) -> bytes:
    """The lowest bytes of all 64-bit words, then the next ones, and so on, deflated."""
    planes = np.ascontiguousarray(words, "<i8").view(np.uint8).reshape(-1, 8).T
    packer = zlib.compressobj(wbits=-15)
    # Each plane of a long array is worth a code of its own.
    end = zlib.Z_BLOCK if len(words) > _LONG_PLANE else zlib.Z_NO_FLUSH
    parts = [packer.compress(plane.tobytes()) + packer.flush(end) for plane in planes]
    return b"".join(parts) + packer.flush()


def inflate_words(data: bytes, count: int) -> Ints:
    """Undo `deflate_words`."""
    try:
        planes = zlib.decompressobj(wbits=-15).decompress(data, 8 * count + 1)
    except zlib.error:
        planes = None
    require(planes is not None and len(planes) == 8 * count, "a list has the wrong length")
    by_word = np.frombuffer(planes or b"", np.uint8).reshape(8, count).T
    return np.ascontiguousarray(by_word).view("<i8").ravel().astype(np.int64)


def with_checksum(payload: bytes, salt: bytes = b"") -> bytes:
    """Append a CRC-32. The salt ties the payload to its place, and is not stored."""
    return payload + zlib.crc32(payload, zlib.crc32(salt)).to_bytes(_CHECKSUM_BYTES, "little")


def verify_checksum(data: bytes, what: str, salt: bytes = b"") -> "Cursor":
    """Undo `with_checksum`, or raise `DamagedError`. Returns a cursor over the payload."""
    payload = data[:-_CHECKSUM_BYTES]
    require(with_checksum(payload, salt) == data, f"{what} fails its checksum")
    return Cursor(payload)


class Cursor:
    """Reads bytes in order, and never beyond their end."""

    def __init__(self, data: bytes):
        self._bytes = data
        self._data = np.frombuffer(data, np.uint8).copy()
        self.position = 0

    @property
    def left(self) -> int:
        return len(self._data) - self.position

    def take(self, count: int) -> Bytes:
        require(count <= self.left, "they end too soon")
        self.position += count
        return self._data[self.position - count : self.position]

    def floats(self, count: int) -> Floats:
        return np.frombuffer(self.take(8 * count).tobytes(), "<f8").astype(np.float64)

    def numbers(self, count: int) -> Ints:
        require(count <= self.left, "they end too soon")
        numbers = np.zeros(count, np.int64)
        end = _read_varints(self._data, self.position, numbers)
        require(end >= 0, "a number is cut short or too long")
        self.position = end
        return numbers

    def number(self) -> int:
        # A header has hundreds of these, and calling a kernel for each would be slow.
        number = 0
        for shift in range(0, 7 * _LONGEST_VARINT, 7):
            require(self.position < len(self._bytes), "they end too soon")
            byte = self._bytes[self.position]
            self.position += 1
            number |= (byte & 127) << shift
            if byte < 128:
                return number
        raise DamagedError("the packed bytes are damaged: a number is too long")


@kernel
def _write_varints(numbers: Ints, buffer: Bytes) -> int:
    end = 0
    for number in numbers:
        while number >= 128:
            buffer[end] = 128 | (number & 127)
            number >>= 7
            end += 1
        buffer[end] = number
        end += 1
    return end


@kernel
def _read_varints(data: Bytes, position: int, numbers: Ints) -> int:
    for i in range(len(numbers)):
        for shift in range(0, 7 * _LONGEST_VARINT + 1, 7):
            if position == len(data) or shift == 7 * _LONGEST_VARINT:
                return -1
            numbers[i] |= np.int64(data[position] & 127) << shift
            position += 1
            if data[position - 1] < 128:
                break
    return position
