"""What any model needs in order to be compacted."""

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.choices import CompactChoices
from wavecut_neo4j._messages.errors import InputError


def check_key_stays(model: StoredModel) -> None:
    definition = model.definition
    if definition.key in definition.properties:
        raise InputError(
            f"Model {model.name!r} needs a key, other than what it models, to find its nodes "
            "again. Sync it with --key and a property that identifies each node."
        )


def check_backup_choice(choices: CompactChoices, is_needed: bool) -> None:
    """The user must say what becomes of the exact values, unless the model holds those."""
    given = [choice for choice in (choices.backup, choices.no_backup) if choice]
    if len(given) > 1 or (is_needed and not given):
        raise InputError("Give either --backup FILE or --no-backup.")
