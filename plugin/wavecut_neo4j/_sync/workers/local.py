"""The interface to workers, and the two kinds that run in this process."""

import pickle
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from wavecut_neo4j._database import Database
from wavecut_neo4j._progress import Progress

Result = TypeVar("Result")


class Site(NamedTuple):
    """What a step finds wherever it runs."""

    database: Database
    progress: Progress


# A step gets its site, and whatever the last `keep` left for its part.
Step = Callable[[Site, Any], Result]


class Workers(Protocol):
    """Holds a value for each part, and runs one step on each. A step may be run again."""

    def keep(self, description: str, steps: Sequence[Step[Any]]) -> None:
        """Replace each part's value by its step's result, which stays where it is."""

    def run(self, description: str, steps: Sequence[Step[Result]]) -> list[Result]:
        """Return the steps' results, which should be small."""

    def close(self) -> None:
        """Let the values go."""


class Here:
    """A graph in one part, held in memory. Its steps report their own progress."""

    def __init__(self, database: Database, progress: Progress):
        self._site = Site(database, progress)
        self.value: Any = None

    def keep(self, description: str, steps: Sequence[Step[Any]]) -> None:
        [self.value] = self.run(description, steps)

    def run(self, description: str, steps: Sequence[Step[Result]]) -> list[Result]:
        return [step(self._site, self.value) for step in steps]

    def close(self) -> None:
        self.value = None


class OneAtATime:
    """Holds one part in memory, and the others in files that only this user can read."""

    def __init__(self, database: Database, progress: Progress):
        self._site, self._progress = Site(database, Progress()), progress
        self._folder = tempfile.TemporaryDirectory(prefix="wavecut-")

    def keep(self, description: str, steps: Sequence[Step[Any]]) -> None:
        with self._progress.step(description, len(steps)) as advance:
            for part, step in enumerate(steps):
                self._save(part, step(self._site, self._load(part)))
                advance(1)

    def run(self, description: str, steps: Sequence[Step[Result]]) -> list[Result]:
        results = []
        with self._progress.step(description, len(steps)) as advance:
            for part, step in enumerate(steps):
                results.append(step(self._site, self._load(part)))
                advance(1)
        return results

    def close(self) -> None:
        self._folder.cleanup()

    def _save(self, part: int, value: Any) -> None:
        with Path(self._folder.name, str(part)).open("wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)

    def _load(self, part: int) -> Any:
        path = Path(self._folder.name, str(part))
        if not path.exists():
            return None
        with path.open("rb") as file:
            return pickle.load(file)
