"""Indexes, constraints and other models that would break if a property were removed."""

from collections.abc import Iterator

from wavecut_neo4j._catalog.models import StoredModel, other_models
from wavecut_neo4j._compaction.removers import remover_of
from wavecut_neo4j._database import Database
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress

_ON_PROPERTIES = """
WHERE entityType = 'NODE' AND any(name IN properties WHERE name IN $properties)
"""
_INDEXES = f"""
SHOW INDEXES YIELD name, type, entityType, labelsOrTypes, properties, owningConstraint
{_ON_PROPERTIES} AND owningConstraint IS NULL RETURN name, type, labelsOrTypes
"""
_CONSTRAINTS = f"""
SHOW CONSTRAINTS YIELD name, type, entityType, labelsOrTypes, properties
{_ON_PROPERTIES} RETURN name, type, labelsOrTypes
"""


def refuse_dependents(database: Database, model: StoredModel, ignore: bool) -> None:
    """Raise if an index, a constraint or another model depends on the model's properties.

    With `ignore`, raise only for a constraint that requires the property, or for a packed model.
    """
    constraints = dict(_affected_schema(database, model, _CONSTRAINTS))
    for name, kind in constraints.items():
        # Such a constraint forbids removing a property, but not deleting a whole reading.
        if ("EXISTENCE" in kind or "KEY" in kind) and remover_of(model).node_properties:
            raise InputError(
                f"The constraint {name!r} requires a property that model {model.name!r} would "
                "remove. Drop that constraint, or leave the model uncompacted."
            )
    for other, flag in _other_models(database, model):
        if flag == "--property" and remover_of(other).shortens_lists:
            raise InputError(
                f"The packed model {other.name!r} reads the same lists, and would lose its place "
                f"in them. Drop one of the two models, or leave {model.name!r} uncompacted."
            )
    if ignore:
        return
    dependents = [
        *(
            f"the {kind.lower()} index {name!r}"
            for name, kind in _affected_schema(database, model, _INDEXES)
        ),
        *(f"the constraint {name!r}" for name in constraints),
        *(
            f"{flag} of model {other.name!r}"
            for other, flag in _other_models(database, model)
            if flag != "--property"
        ),
    ]
    if dependents:
        raise InputError(
            f"These depend on what model {model.name!r} would remove: {'; '.join(dependents)}. "
            "An index would find nothing, a constraint may refuse the approximations at a restore, "
            "and a model could not be synced. Nothing was changed. "
            "Remove them first, or accept that with --ignore-dependents."
        )


def note_other_models(database: Database, model: StoredModel, progress: Progress) -> None:
    """Say which other models must wait for a restore. They can still be read."""
    if names := sorted({other.name for other, _ in _other_models(database, model)}):
        progress.note(
            f"Until {model.name!r} is restored, these models cannot be synced, as they read "
            f"the same property: {', '.join(map(repr, names))}."
        )


def _affected_schema(
    database: Database, model: StoredModel, query: str
) -> Iterator[tuple[str, str]]:
    """The name and the type of each index or constraint on nodes that a compaction changes."""
    remover = remover_of(model)
    for name, kind, labels in database.read(query, {"properties": model.definition.properties}):
        if remover.changes_label(database.read, labels):
            yield name, kind


def _other_models(database: Database, model: StoredModel) -> Iterator[tuple[StoredModel, str]]:
    """Each other model that reads what this one would remove, and the flag by which it does."""
    remover = remover_of(model)
    for other in other_models(database, model.name):
        for _, flag in remover.uses(database.read, other.definition):
            yield other, flag
