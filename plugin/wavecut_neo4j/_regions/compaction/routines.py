"""Compacting, restoring, and the guard on whatever would lose a model, for every kind of model."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from wavecut_neo4j._compaction.backup import Backup, open_backup
from wavecut_neo4j._compaction.census import Census
from wavecut_neo4j._definition.choices import CompactChoices, RestoreChoices
from wavecut_neo4j._messages.advice import command, counted, some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._regions.compaction.advice import About, describe, only_copy, way_on
from wavecut_neo4j._reports.jobs import CompactReport, RestoreReport

_COUNTED = ("restored", "newer", "lost_nodes", "prepended", "set_aside", "discarded", "approximate")


@dataclass
class Tally:
    """What putting values back has come to."""

    counts: Counter[str] = field(default_factory=Counter)
    """By the names in the report. `improvable` counts approximations that some backup holds."""
    doubtful: dict[int, str] = field(default_factory=dict)
    """The ids and names of nodes that await values, but whose keys seem to have changed."""
    rejections: list[str] = field(default_factory=list)
    is_lossless: bool = False
    """The model itself gives exact values."""


class Keeper(Protocol):
    """A model that stands in for values: a packed one, or one of whole values in format 1."""

    about: About

    def census(self) -> Census:
        """The nodes with values that are nowhere else in the database."""

    def prepare(self, choices: CompactChoices) -> None:
        """Refuse, or else get ready to `save` and `remove`."""

    def save(self, backup: Path) -> Path:
        """Write the values that can go into a file, and return its path."""

    def begin(self, backup: Backup | None) -> None:
        """Record that a compaction has begun."""

    def remove(self, backup: Backup | None) -> Counter[str]:
        """Remove each value that the model gives back within its bound, if any backup has it.

        It counts the `removed`, the `steps`, the `kept`, and the reasons for keeping them.
        """

    def put_back(self, backups: Sequence[Backup], choices: RestoreChoices) -> Tally:
        """Write values to their nodes, never over newer ones."""

    def end(self) -> None:
        """Record that the model holds no only copy."""


def compact(keeper: Keeper, choices: CompactChoices) -> CompactReport:
    """Remove source values. It can be killed at any point, and run again."""
    keeper.prepare(choices)
    backup = open_backup(keeper.save(choices.backup)) if choices.backup else None
    keeper.begin(backup)
    counts = keeper.remove(backup)
    if not (counts["removed"] or keeper.about.is_compacted):
        keeper.end()
    removed, kept, steps = (counts.pop(name, 0) for name in ("removed", "kept", "steps"))
    file = str(backup.path) if backup and backup.path.exists() else None
    return CompactReport(keeper.about.name, removed, kept, steps, file, dict(+counts))


def restore(keeper: Keeper, backups: Sequence[Backup], choices: RestoreChoices) -> RestoreReport:
    """Put values back. It can be killed at any point, and run again."""
    tally = keeper.put_back(backups, choices)
    if not (census := keeper.census()):
        keeper.end()
    left = len(census.ids | tally.doubtful.keys()) or len(tally.rejections)
    if left:
        advice = f"{counted(left, 'node is', 'nodes are')} left."
        advice += _what_is_left(keeper.about, tally, census, choices)
    else:
        advice = _what_is_inexact(keeper.about, choices) if tally.counts["improvable"] else ""
    return RestoreReport(
        keeper.about.name,
        exact=bool(backups or tally.is_lossless) and not tally.counts["approximate"],
        left=left,
        next_step=advice or None,
        **{name: tally.counts[name] for name in _COUNTED},
    )


def guard(about: About, census: Census, is_dropping: bool = False) -> None:
    """Refuse to replace or remove a model while it holds the only copy of some value."""
    if census:
        otherwise = "\nTo lose them with the model, add --discard-compacted." * is_dropping
        raise InputError(only_copy(about, census) + otherwise)


def _what_is_inexact(about: About, choices: RestoreChoices) -> str:
    if choices.backup is None:
        return about.for_exact_values()
    return (
        f"{choices.backup} lacks some values that `compact` saved. If a file is missing from it, "
        "or is elsewhere, restore again with that."
    )


def _what_is_left(about: About, tally: Tally, census: Census, choices: RestoreChoices) -> str:
    kept = "The model keeps their values; --discard-compacted would give them up."
    lines = [f" {describe(census)} {kept}" if census else ""]
    if tally.doubtful:
        lines.append(
            f"With a key that does not fit the backup: {some_of(tally.doubtful.values())}. "
            "Give them the keys that they had, and run this again. "
            "If every key is as it was, add --trust-keys."
        )
    if tally.rejections:
        flags = ["--backup", choices.backup] if choices.backup else []
        flags += [*["--prepend"] * choices.prepend, "--set-aside"]
        lines.append(
            f"{tally.rejections[0]}\nDrop that constraint or index and run this again, "
            f"or write those values to another property: {command('restore', about.name, *flags)}"
        )
    elif census:
        lines.append(way_on(about, census, choices, census.ids <= tally.doubtful.keys()))
    return "\n".join(lines)
