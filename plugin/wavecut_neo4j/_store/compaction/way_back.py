"""Saying which compacted values are not back yet, and the command that brings them back."""

from collections.abc import Collection
from itertools import islice
from pathlib import Path

from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._store.compaction.copies import Census, State
from wavecut_neo4j._store.models import StoredModel

NEED_SETTING_ASIDE = {State.REWRITTEN, State.OVERWRITTEN, State.MERGED}

_NAMED = 3
_REASONS = {
    State.ABSENT: "Still compacted",
    State.APPENDED: "With new steps",
    State.REWRITTEN: "With a list that seems to replace the old one",
    State.OVERWRITTEN: "With a newer value",
    State.MERGED: "Merged from several members",
    State.DAMAGED: "In a damaged region",
}


def some_of(names: Collection[str]) -> str:
    """How many nodes there are, and the names of the first few."""
    more = ", ..." if len(names) > _NAMED else ""
    return f"{len(names):,} ({', '.join(islice(names, _NAMED))}{more})"


def describe(census: Census) -> str:
    """A short sentence for each state that some node is in."""
    return " ".join(
        f"{reason}: {some_of(nodes.values())}."
        for state, reason in _REASONS.items()
        if (nodes := census.nodes.get(state))
    )


def known_backup(model: StoredModel) -> Path | None:
    """The model's backup, if it is still where `compact` wrote it."""
    return path if model.backup_file and (path := Path(model.backup_file)).exists() else None


def way_back(model: StoredModel, census: Census, backup: Path | None = None) -> str:
    """Advise a `restore` command with the flags that every node needs, and that loses no value."""
    backup = backup or known_backup(model)
    if census.nodes.get(State.DAMAGED) and not backup:
        return (
            "Only a backup can bring back the values of a damaged region: give `restore` the "
            "file with --backup, or give those values up with --discard-compacted."
        )
    advice, flags = ["Put them back"], ["--backup", backup] if backup else []
    if census.nodes.get(State.APPENDED):
        advice.append("each old list in front of its new steps")
        flags.append("--prepend")
    if census.nodes.keys() & NEED_SETTING_ASIDE:
        advice.append(
            f"as {model.definition.properties[0] + '_restored'!r} where the place is taken"
        )
        flags.append("--set-aside")
    lines = [f"{', '.join(advice)}: {command('restore', model.name, *flags)}"]
    if census.nodes.get(State.APPENDED):
        lines.append(
            "If the new lists are meant to replace the old ones, give --set-aside instead."
        )
    if model.backup_digest and not backup:
        lines.append("For the exact values, add --backup with the file that `compact` wrote.")
    return "\n".join(lines)
