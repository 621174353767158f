"""A row of the table of options."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from wavecut_neo4j._messages.errors import InputError

# The options that a user gave, by their keywords. Each value's type depends on its keyword.
Keywords = dict[str, Any]


@dataclass(frozen=True)
class Option:
    """A keyword in Python, and the flag that stands for it on the command line.

    Commands go by the names of their Python functions, so `wavecut fit` is `fit_files`.
    """

    keyword: str
    type: type
    """The type of one value on the command line. Python may accept more types."""
    commands: tuple[str, ...]
    help: str
    """`{choices}` stands for the choices. Python's help shows other flags as their keywords."""
    _: KW_ONLY
    python_help: str = ""
    """Sentences that only Python's help adds."""
    python_only: tuple[str, ...] = ()
    """Further commands, which take the keyword but have no flag for it."""
    spellings: tuple[str, ...] = ()
    """The flag and its aliases, if the flag is not simply the keyword with hyphens."""
    metavar: str | None = None
    parse: Callable[[Any], object] | None = None
    """Turns the flag's value into the keyword's."""
    default: object = None
    """Python's default. A switch is off unless this says otherwise."""
    default_help: str = ""
    """What happens without the option, if `default` does not show that."""
    required: bool = False
    repeatable: bool = False
    only_once: bool = False
    """Refuse a second flag, as it says which data is meant. Otherwise the last one counts."""
    elsewhere: str = ""
    """What a command that lacks it says, if the nearest spelling would mislead."""
    choices: tuple[str, ...] = ()
    minimum: int | None = None

    @property
    def flags(self) -> tuple[str, ...]:
        """The flag, and then its aliases."""
        return self.spellings or ("--" + self.keyword.replace("_", "-"),)

    @property
    def flag(self) -> str:
        """The flag that messages name."""
        return self.flags[0].partition("/")[0]

    @property
    def description(self) -> str:
        """The help, with the choices spelt out."""
        if not self.choices:
            return self.help
        *others, last = self.choices
        return self.help.replace("{choices}", f"{', '.join(others)} or {last}")

    @property
    def default_description(self) -> str:
        """The default as help shows it, or nothing if it goes without saying."""
        if self.default_help or self.default is None or self.type is bool:
            return self.default_help
        return str(self.default)

    def check(self, value: object) -> None:
        """Refuse a value that is not among the choices, or is below the minimum."""
        if self.choices and value not in self.choices:
            raise InputError(f"There is no {self.flag} {value!r}. Use {', '.join(self.choices)}.")
        if self.minimum is not None and isinstance(value, Real) and value < self.minimum:
            number = "a whole number" if self.type is int else "a number"
            raise InputError(
                f"{self.flag} must be {number} of at least {self.minimum}, not {value!r}."
            )
