"""The advice on getting compacted values back that both products give."""

from collections.abc import Collection
from pathlib import Path
from typing import Protocol

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.backup import files_in
from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._messages.advice import command, some_of

MODEL_KEEPS_THEM = "The model keeps their values; --discard-compacted would give them up."
NO_NODE = "Deleted since compaction"
NO_NODE_ADVICE = (
    "Create those nodes again with their label and key, and `restore`. Or give their values up, "
    "by a `restore` with --discard-compacted."
)
DAMAGE_NEEDS_A_BACKUP = (
    "Only a backup can bring back the values of a damaged page or region: give it to "
    "`restore` with --backup, or give those values up with --discard-compacted."
)


class BackedUp(Protocol):
    """A model, and where its backup was written, if that was recorded."""

    @property
    def name(self) -> str: ...

    @property
    def backup_file(self) -> str | None: ...


def known_backup(model: BackedUp) -> Path | None:
    """The backup, if it is still there."""
    path = Path(model.backup_file) if model.backup_file else None
    return path if path and files_in(path, model.name) else None


def exact_values_advice(model: BackedUp) -> str:
    if backup := known_backup(model):
        return f"For the exact values: {command('restore', model.name, '--backup', backup)}"
    moved = f" It is no longer at {model.backup_file}." if model.backup_file else ""
    return f"For the exact values, give `restore` what `compact` wrote, with --backup.{moved}"


def plain_restore_advice(model: StoredModel) -> str:
    """Advise a `restore` with no flags but the backup. That says itself if it needs more."""
    if backup := known_backup(model):
        return f"Put them back: {command('restore', model.name, '--backup', backup)}"
    advice = f"Put them back: {command('restore', model.name)}"
    has_backup = model.backup_file or model.backup_digest
    return f"{advice}\n{exact_values_advice(model)}" if has_backup else advice


def renumbered_keys_advice(nodes: Collection[str]) -> str:
    return (
        f"With a key that does not fit the backup: {some_of(nodes)}. "
        "Give them the keys that they had, and run this again. "
        "If every key is as it was, add --trust-keys."
    )


def rejection_advice(model: str, reason: str, choices: RestoreChoices) -> str:
    """What to do after the database has refused a restored value for that `reason`."""
    flags: list[object] = ["--backup", choices.backup] if choices.backup else []
    if choices.prepend:
        flags.append("--prepend")
    return (
        f"{reason}\nDrop that constraint or index and run this again, or write those values to "
        f"another property: {command('restore', model, *flags, '--set-aside')}"
    )
