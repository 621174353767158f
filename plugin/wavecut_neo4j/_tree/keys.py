"""Finding the nodes that a user names by their keys."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database, any_label, quote
from wavecut_neo4j._messages.errors import InputError


def key_of(node: str, key: str | None) -> str:
    """The Cypher by which users know a node."""
    return f"{node}.{quote(key)}" if key else f"elementId({node})"


def node_ids(database: Database, model: StoredModel, keys: Sequence[Any]) -> list[int]:
    """The nodes with these keys, in their order. One query finds all, as there may be no index."""
    definition, stored = model.definition, key_of("n", model.definition.key)
    spellings = [_spellings(key) for key in keys]
    found: dict[Any, list[int]] = defaultdict(list)

    def look_up(expression: str, wanted: list[Any]) -> None:
        match = f"MATCH (n:{any_label(definition.labels)}) WHERE {expression} IN $keys"
        for key, node in database.read(f"{match} RETURN {expression}, id(n)", {"keys": wanted}):
            found[_native(key)].append(node)

    look_up(stored, list(chain.from_iterable(spellings)))
    # A shell can give a date or a time only as text.
    if unfound := [own[0] for own in spellings if not any(_native(each) in found for each in own)]:
        look_up(f"toStringOrNull({stored})", unfound)
    ids = []
    for own_spellings in spellings:
        nodes = next((found[each] for each in map(_native, own_spellings) if each in found), None)
        if nodes is None and definition.key is None:
            raise InputError(
                f"Model {model.name!r} has no key, and {own_spellings[0]!r} is no element id. "
                "Sync it with --key and a property that identifies each node."
            )
        if nodes is None:
            raise InputError(
                f"No {definition.kind} node has {definition.key} {own_spellings[0]!r}."
            )
        ids += nodes
    return ids


def _spellings(key: Any) -> list[Any]:
    """The ways in which a key may be stored: a shell makes numbers text, and so does `load`."""
    key = key.item() if isinstance(key, np.generic) else key
    if isinstance(key, str) and re.fullmatch(r"0|-?[1-9]\d{0,18}", key) and abs(int(key)) < 2**63:
        return [key, int(key)]
    if isinstance(key, str) and re.fullmatch(r"-?\d+\.\d+", key):
        return [key, float(key)]
    return [key, str(key)] if type(key) is int else [key]


def _native(key: Any) -> Any:
    """The driver's dates and times equal Python's, but hash differently."""
    return key.to_native() if hasattr(key, "to_native") else key
