"""What a model is made from: the first step of a sync, and all that a rerun needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._model.bounds import as_rules, bound_of
from wavecut_neo4j._model.time_axis import (
    TimeAxis,
    duration_millis,
    duration_text,
    epoch_millis,
    time_text,
)
from wavecut_neo4j._model.where import reads

_METHODS = ("auto", "swt", "fswt")
_LARGEST_INTEGER = 2**63 - 1


@dataclass(frozen=True, kw_only=True)
class Definition:
    """A subgraph, the properties to model on it, and the limits of the fit."""

    label: str
    properties: Sequence[str]
    relationships: Sequence[str] = ()
    """Relationship types; none stands for all but wavecut's own."""
    key: str | None = None
    where: str | None = None
    """A Cypher condition on the node `n`."""
    weight: str | None = None
    regions: int | None = None
    cut_edges: int | None = None
    max_error: Sequence[str] = ()
    """Rules such as `0.5`, `1%` and `speed=0.5`."""
    partition_by: str | None = None
    method: str = "auto"
    terms: int | None = None
    seed: int = 0
    pack: bool = False
    """Seal lists into segments of bytes, which is format 2."""
    start: str | None = None
    every: str | None = None
    """With `start`, the lists' time axis."""

    def __post_init__(self) -> None:
        for field in ("properties", "relationships"):
            names = getattr(self, field)
            names = [names] if isinstance(names, str) else names
            object.__setattr__(self, field, tuple(dict.fromkeys(names)))
        if not self.properties:
            raise InputError("Name at least one property to model with --property.")
        object.__setattr__(self, "max_error", as_rules(self.max_error, self.properties))
        check_name("--label", self.label)
        for name in self.relationships:
            check_name("--relationship", name)
        for name in self.properties:
            check_name("--property", name)
        for field in ("key", "weight", "partition_by"):
            if getattr(self, field) is not None:
                check_name("--" + field.replace("_", "-"), getattr(self, field))
        if self.method not in _METHODS:
            raise InputError(f"There is no --method {self.method!r}. Use {', '.join(_METHODS)}.")
        if self.partition_by and self.method != "auto":
            raise InputError("--partition-by works with --method auto only. Leave one of them out.")
        for field, least in (("regions", 1), ("cut_edges", 0), ("terms", 1), ("seed", 0)):
            self._check_integer(field, least)
        self._check_time_axis()
        if self.pack:
            self._check_packable()

    @property
    def time_axis(self) -> TimeAxis | None:
        """When each position of a list was measured, if that is known."""
        if self.start is None or self.every is None:
            return None
        return TimeAxis(epoch_millis(self.start), duration_millis(self.every, "--every"))

    def flags_reading(self, name: str) -> list[str]:
        """The flags by which this definition reads a node property."""
        flags = {
            "--property": name in self.properties,
            "--key": name == self.key,
            "--partition-by": name == self.partition_by,
            "--where": reads(self.where, name),
        }
        return [flag for flag, does in flags.items() if does]

    def _check_time_axis(self) -> None:
        if (self.start is None) != (self.every is None):
            raise InputError("A time axis needs both --start and --every.")
        if self.start is not None:
            object.__setattr__(self, "start", time_text(epoch_millis(self.start, "--start")))
        if self.every is not None:
            object.__setattr__(self, "every", duration_text(duration_millis(self.every, "--every")))

    def _check_packable(self) -> None:
        object.__setattr__(self, "pack", True)
        if self.partition_by or self.method != "auto":
            flag = "--partition-by" if self.partition_by else "--method"
            raise InputError(f"--pack cannot be combined with {flag}. Leave one of them out.")
        for name in self.properties:
            if bound_of(self.max_error, name, 1.0) is None:
                raise InputError(f"--pack needs a bound on {name!r}. Add --max-error, such as 1%.")

    def _check_integer(self, field: str, least: int) -> None:
        value = getattr(self, field)
        if value is None:
            return
        if not isinstance(value, Integral) or not least <= int(value) <= _LARGEST_INTEGER:
            flag = "--" + field.replace("_", "-")
            raise InputError(f"{flag} must be a whole number of at least {least}, not {value!r}.")
        object.__setattr__(self, field, int(value))


def check_name(role: str, name: str) -> None:
    """Refuse a name that Neo4j cannot hold."""
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"{role} needs a name, not {name!r}.")
