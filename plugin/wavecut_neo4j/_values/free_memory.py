"""How much memory this process may still use."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from wavecut_neo4j._messages.errors import InputError

MEMORY_VARIABLE = "WAVECUT_MEMORY_GB"


def available_memory() -> float:
    """The free bytes, within any limit on the container or the process, or as the user states."""
    if stated := os.environ.get(MEMORY_VARIABLE):
        try:
            return 1e9 * float(stated)
        except ValueError:
            raise InputError(f"{MEMORY_VARIABLE} must be a number, not {stated!r}.") from None
    available = psutil.virtual_memory().available
    # psutil sees the host's memory, and not a container's limit.
    for limit_file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            available = min(available, int(Path("/sys/fs/cgroup", limit_file).read_text()))
    with suppress(AttributeError):  # Only Linux and FreeBSD have `ulimit -v` to ask about.
        process = psutil.Process()
        if (address_space := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            available = min(available, max(0, address_space - process.memory_info().vms))
    return available
