"""An event or a suspect, as it is stored."""

from dataclasses import dataclass
from typing import NamedTuple

from wavecut_neo4j._values.key_order import Key


class Part(NamedTuple):
    """One node's time in a finding: milliseconds, or positions if there is no time axis."""

    key: Key
    start: int
    stop: int


@dataclass(frozen=True)
class StoredFinding:
    kind: str
    fault: str | None
    score: float
    cells: int
    parts: list[Part]

    @property
    def start(self) -> int:
        return min(part.start for part in self.parts)

    @property
    def stop(self) -> int:
        return max(part.stop for part in self.parts)

    def continues(self, earlier: "StoredFinding") -> bool:
        """Whether it is the rest of a finding that began before it."""
        nodes = {str(part.key) for part in self.parts} & {str(part.key) for part in earlier.parts}
        return (
            bool(nodes) and self.kind == earlier.kind and earlier.start < self.start < earlier.stop
        )
