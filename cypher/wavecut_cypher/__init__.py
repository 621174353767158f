"""The Cypher helpers that read a wavecut model, one `.cypher` file each.

>>> load("value").columns
('value', 'low', 'high')
"""

import re
from dataclasses import dataclass
from importlib.resources import files

__all__ = ["Helper", "load", "names"]


@dataclass(frozen=True)
class Helper:
    """A helper's text, and what its header comment says of it."""

    name: str
    cypher: str
    summary: str
    parameters: tuple[str, ...]
    columns: tuple[str, ...]
    per_node: bool
    """True for a `CALL (n) { ... }` block to put after a `MATCH`, False for a whole statement."""


def names() -> list[str]:
    """The names of all helpers."""
    entries = (entry.name for entry in files(__name__).iterdir())
    return sorted(name.removesuffix(".cypher") for name in entries if name.endswith(".cypher"))


def load(name: str) -> Helper:
    """Read one helper."""
    if name not in names():
        raise KeyError(f"There is no helper {name!r}. Choose from {', '.join(names())}.")
    cypher = files(__name__).joinpath(f"{name}.cypher").read_text(encoding="utf-8")
    header = dict(re.findall(r"^// (\w+): +(.*)$", cypher, flags=re.MULTILINE))
    return Helper(
        name=name,
        cypher=cypher,
        summary=header[name],
        parameters=tuple(re.findall(r"\$(\w+)", header["Parameters"])),
        columns=tuple(header["Columns"].split(", ")),
        per_node="\nCALL (n) {" in cypher,
    )
