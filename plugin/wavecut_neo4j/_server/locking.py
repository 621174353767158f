"""A file lock, so that commands that work on the same folder take turns."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wavecut_neo4j._messages.progress import Progress


@contextmanager
def exclusive(folder: Path, progress: Progress) -> Iterator[None]:
    """Hold the folder's lock, which the operating system releases if this process dies."""
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        with progress.step(f"Waiting for another wavecut command that is using {folder}"):
            lock.acquire()
    try:
        yield
    finally:
        lock.release()
