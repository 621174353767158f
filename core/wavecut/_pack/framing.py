"""Varints and checksums, which hold the parts of a segment together."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavecut._kernel import Floats, Ints, kernel

Bytes = NDArray[np.uint8]

_CHECKSUM_BYTES = 4
_LONGEST_VARINT = 8


class DamagedError(ValueError):
    """Packed bytes are not as they were written."""


def require(condition: Any, what: str) -> None:
    """Raise unless a condition on decoded bytes holds."""
    if not condition:
        raise DamagedError(f"the packed bytes are damaged: {what}")


def varints(numbers: ArrayLike) -> bytes:
    """Numbers from 0 to 2^56, in seven bits a byte, the lowest first."""
    flat = np.ascontiguousarray(numbers, dtype=np.int64).ravel()
    buffer = np.empty(_LONGEST_VARINT * len(flat), np.uint8)
    return buffer[: _write_varints(flat, buffer)].tobytes()


def with_checksum(payload: bytes, salt: bytes = b"") -> bytes:
    """Append a CRC-32. The salt ties the payload to its place, and is not stored."""
    return payload + zlib.crc32(payload, zlib.crc32(salt)).to_bytes(_CHECKSUM_BYTES, "little")


def checked(data: bytes, what: str, salt: bytes = b"") -> "Cursor":
    """Undo `with_checksum`."""
    payload = data[:-_CHECKSUM_BYTES]
    require(with_checksum(payload, salt) == data, f"{what} fails its checksum")
    return Cursor(payload)


class Cursor:
    """Reads bytes in order, and never beyond their end."""

    def __init__(self, data: bytes):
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
        return int(self.numbers(1)[0])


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
