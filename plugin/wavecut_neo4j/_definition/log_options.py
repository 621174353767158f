"""How `ingest` is to read its tables."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

from wavecut_neo4j._messages.errors import InputError

_CHOICES = {
    "combine": ("mean", "sum", "min", "max", "first", "last", "nearest"),
    "date_order": ("dmy", "mdy"),
    "doubled_hour": ("first", "second"),
    "decimal": (".", ","),
}
_ONLY_ONCE = ("doubled_hour",)


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """None leaves a choice to the data."""

    node_column: str | None = None
    time_column: str | None = None
    """One name, or those of a date and a time with a comma between them."""
    time_format: str | None = None
    date_order: str | None = None
    doubled_hour: str | None = None
    combine: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} must be one of {' '.join(choices)}, not {given!r}.")

    @classmethod
    def stored(cls, texts: Sequence[str]) -> Self:
        """Undo `to_store`."""
        pairs = (text.split("=", 1) for text in texts)
        return cls(**dict(pairs))

    def to_store(self) -> list[str]:
        """The options that a model remembers for its later files, as `name=value`."""
        given = ((field.name, getattr(self, field.name)) for field in fields(self))
        return [f"{name}={choice}" for name, choice in given if choice and name not in _ONLY_ONCE]

    def over(self, earlier: "LogOptions") -> "LogOptions":
        """These options, with the `earlier` ones wherever these leave a choice open."""
        return replace(earlier, **{name: choice for name, choice in vars(self).items() if choice})
