"""Which node each key of a table names, and making those that are missing."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from wavecut_neo4j._database import Database, any_label, in_batches, quote
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.key_index import ensure_key_index
from wavecut_neo4j._graph.survey import unique_properties
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.ground import Member
from wavecut_neo4j._tree.statements import ROWS_PER_BATCH


def with_key(database: Database, definition: Definition) -> Definition:
    """The key is the one given, or a unique property, or else `id`."""
    if definition.key:
        return definition
    if unique := unique_properties(database, definition.label):
        return replace(definition, key=unique[0])
    guess, has_nodes = (
        replace(definition, key="id"),
        f"MATCH (n:{any_label(definition.labels)}) RETURN 1 LIMIT 1",
    )
    if stored_keys(database, guess) or not database.read(has_nodes):
        return guess
    raise InputError(
        f"Say with --key which property of the {definition.kind} nodes the tables name."
    )


def stored_keys(database: Database, definition: Definition) -> dict[str, Any]:
    """The keys of the nodes that have the label, by the text that a table would hold."""
    key = f"n.{quote(definition.key or '')}"
    rows = database.read(
        f"MATCH (n:{any_label(definition.labels)}) WHERE {key} IS NOT NULL RETURN {key}"
    )
    return {str(row[0]): row[0] for row in rows}


def missing_keys(
    definition: Definition, wanted: Collection[str], known: dict[str, Any], may_create: bool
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
        raise InputError(f"{said} Nothing was ingested. To make those nodes, add --create.")
    if not known or any(type(key) is not int for key in known.values()):
        return missing
    if not all(
        key.removeprefix("-").isdecimal() and str(int(key)) == key and len(key) < 19
        for key in missing
    ):
        raise InputError(f"{said} The others have integers, so correct the table.")
    return list(map(int, missing))


def create_nodes(database: Database, definition: Definition, keys: Sequence[Any]) -> None:
    """It is safe to repeat."""
    label, key = definition.label, definition.key or ""
    query = f"UNWIND $keys AS key MERGE (:{quote(label)} {{{quote(key)}: key}})"

    def create_some(start: int, stop: int) -> None:
        database.write(query, {"keys": keys[start:stop]})

    if keys:
        ensure_key_index(database, label, key)
        in_batches(len(keys), ROWS_PER_BATCH, create_some)


def owners_among(
    members: Sequence[Member], keys: Sequence[str], unmade: Collection[str]
) -> list[Member]:
    """The member with each key. A dry run has not made the `unmade` ones, which get no slot."""
    by_key, wanted = dict[str, Member](), set(keys)
    for member in members:
        if by_key.setdefault(key := str(member.key), member) is not member and key in wanted:
            raise InputError(f"Several members have the key {key!r}. Make it unique.")
    if outside := [repr(key) for key in keys if key not in by_key and key not in unmade]:
        raise InputError(
            f"The model's --where leaves out these nodes: {some_of(outside)}. Loosen it."
        )
    return [by_key.get(key) or Member(-1, key, key, {}) for key in keys]
