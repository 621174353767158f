"""Which node each key of a table names."""

from collections.abc import Collection, Sequence
from typing import Any

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.advice import renaming_advice
from wavecut_neo4j._series.members import Member


def missing_keys(
    definition: Definition,
    wanted: Collection[str],
    known: dict[str, Any],
    may_create: bool,
    model: StoredModel | None,
) -> list[Any]:
    """The keys to make nodes for, of the type that the others have."""
    missing = [key for key in wanted if key not in known]
    bare = {key.lstrip("0"): key for key in known} if missing else {}
    twins = [(key, bare[key.lstrip("0")]) for key in missing if key.lstrip("0") in bare]
    named = some_of(list(map(repr, missing)))
    said = f"No {definition.kind} node has these as its {definition.key!r}: {named}."
    if twins and not may_create:
        said += " Keys are text, and {!r} is not {!r}: leading zeros may have been lost.".format(
            *twins[0]
        )
    if missing and not may_create:
        said += " Nothing was ingested."
        if model and not known:
            said += f" {renaming_advice(model.name)}"
        raise InputError(f"{said} To make those nodes, add --create.")
    if not known or any(type(key) is not int for key in known.values()):
        return missing
    if not all(
        key.removeprefix("-").isdecimal() and str(int(key)) == key and len(key) < 19
        for key in missing
    ):
        raise InputError(f"{said} The others have integers, so correct the table.")
    return list(map(int, missing))


def owners_among(
    members: Sequence[Member], keys: Sequence[str], unmade: Collection[str]
) -> list[Member]:
    """The member with each key. A dry run has not made the `unmade` ones, which get no slot."""
    by_key: dict[str, Member] = {}
    wanted = set(keys)
    for member in members:
        if by_key.setdefault(key := str(member.key), member) is not member and key in wanted:
            raise InputError(f"Several members have the key {key!r}. Make it unique.")
    if outside := [repr(key) for key in keys if key not in by_key and key not in unmade]:
        raise InputError(
            f"The model's --where leaves out these nodes: {some_of(outside)}. Loosen it."
        )
    return [by_key.get(key) or Member(-1, key, key, {}, {}) for key in keys]
