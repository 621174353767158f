"""How much a file may hold."""

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._values.free_memory import MEMORY_VARIABLE, available_memory

MOST_COLUMNS = 250_000
MOST_PROPERTIES = 10_000
LONGEST_ROW = 32_000_000
LONGEST_KEY = 4000  # bytes, for Neo4j's index
BYTES_PER_NUMBER = 8
# Reading took 7 bytes for each one of real files, and 23 at worst.
_MEMORY_PER_BYTE = 25


def check_width(columns: int, where: str) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{where} has more than {MOST_COLUMNS:,} columns. Give each time a row of its own."
        )


def check_size(size: int, origin: str) -> None:
    """For a file that is read whole, and has so many bytes unpacked."""
    if size * _MEMORY_PER_BYTE > (free := available_memory()):
        raise InputError(
            f"{origin} holds more than {free / _MEMORY_PER_BYTE / 1e6:,.1f} MB unpacked, the most "
            f"that can be read in the {free / 1e9:.3g} GB of free memory. Split the file, drop "
            f"columns, or set {MEMORY_VARIABLE} to the gigabytes that may be used."
        )
