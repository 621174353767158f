"""Refusing, from counts alone, a job that would not fit in this machine's memory."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from wavecut_neo4j._errors import InputError
from wavecut_neo4j._sync.pull import Survey

_OVERRIDE = "WAVECUT_MEMORY_GB"
# Peak bytes, rounded up from the benchmarks. Fitting and encoding each hold copies of the values.
_FIXED, _PER_NODE, _PER_VALUE, _PER_RELATIONSHIP = 100e6, 400, 90, 150
# The engine numbers nodes with 32-bit integers.
_MOST_NODES = 2**31 - 1


@dataclass(frozen=True)
class Estimate:
    """What a sync would read, and the client memory that it would need."""

    nodes: int
    relationships: int
    values_per_node: int
    key: str | None
    memory_bytes: int
    available_bytes: int


def estimate(found: Survey) -> Estimate:
    """Work out the cost from counts alone."""
    extent, available = found.extent, int(_available_memory())
    return Estimate(
        extent.nodes,
        extent.relationships,
        found.width,
        found.definition.key,
        _needed(found),
        available,
    )


def _needed(found: Survey) -> int:
    """The bytes that a sync needs at its peak, beyond the program itself."""
    nodes, relationships = found.extent.nodes, found.extent.relationships
    per_node = _PER_NODE + _PER_VALUE * found.width
    return int(_FIXED + nodes * per_node + relationships * _PER_RELATIONSHIP)


def check_memory(found: Survey) -> None:
    """Raise unless the job fits."""
    needed, available = _needed(found), _available_memory()
    if needed > available or found.extent.nodes > _MOST_NODES:
        raise InputError(
            f"{found.extent.nodes:,} nodes of {found.width:,} values and "
            f"{found.extent.relationships:,} relationships need about {needed / 1e9:.1f} GB of "
            f"memory, and {available / 1e9:.1f} GB is free. Narrow the job with --where, "
            f"or set {_OVERRIDE} if there is more."
        )


def _available_memory() -> float:
    if stated := os.environ.get(_OVERRIDE):
        try:
            return 1e9 * float(stated)
        except ValueError:
            raise InputError(f"{_OVERRIDE} must be a number, not {stated!r}.") from None
    available = psutil.virtual_memory().available
    # psutil sees the host's memory, and not a container's limit.
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            available = min(available, int(Path("/sys/fs/cgroup", limit).read_text()))
    return available
