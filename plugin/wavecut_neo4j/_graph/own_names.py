"""wavecut's own labels and relationship types, for code below `_catalog` that must exclude them."""

from collections.abc import Sequence
from typing import NamedTuple

from wavecut_neo4j._messages.errors import InputError


class OwnNames(NamedTuple):
    """`_catalog/schema.py` defines these names, and jobs pass them as an argument."""

    labels: Sequence[str]
    types: Sequence[str]

    def refuse(self, labels: Sequence[str], relationships: Sequence[str]) -> None:
        """Raise if the user has given one of them as a name in their own graph."""
        taken = [f"--label {name}" for name in labels if name in self.labels]
        taken += [f"--relationship {name}" for name in relationships if name in self.types]
        if taken:
            raise InputError(f"{taken[0]} is part of wavecut's own structure. Name one of yours.")
