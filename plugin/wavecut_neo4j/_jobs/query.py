"""Running a shipped helper, with the user's keys in place of nodes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

import wavecut_cypher
from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._jobs.helpers import find_helper
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._store.members import IS_MEMBER
from wavecut_neo4j._store.models import StoredModel

NODE_COLUMNS = {"node", "source", "target"}
_LEAST = {"index": 0, "regions": 1, "limit": 0}
_DEFAULT_LIMIT = 10
# These read the tree, which all properties of a model share.
_ANY_PROPERTY = ("cut_edges", "region")


@dataclass(frozen=True)
class Rows:
    """A helper's answer."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def run_helper(
    database: Database,
    model: StoredModel,
    name: str,
    given: Mapping[str, Any],
    keys: Sequence[Any] | None,
) -> Rows:
    """Run a helper; a node helper runs on the nodes with these keys, or else on all."""
    helper = find_helper(name)
    parameters = _complete(helper, model, given)
    key = model.definition.key
    if helper.per_node:
        columns = ["node", *helper.columns]
        nodes = f"MATCH (n:{quote(model.definition.label)})"
        if keys is None:
            nodes += f" WHERE {IS_MEMBER}"
        else:
            parameters["ids"] = node_ids(database, model, keys)
            nodes = "UNWIND $ids AS id MATCH (n) WHERE id(n) = id"
        statement = f"{nodes}\n{helper.cypher}\nWITH *, n AS node"
        if name == "region":
            statement += " WITH node, region.id AS region"
    elif keys is not None:
        raise InputError(f"The helper {name!r} covers the whole model. Leave out --key.")
    else:
        columns = list(helper.columns)
        statement = f"CALL () {{\n{helper.cypher}\n}}"
    returned = (key_of(each, key) if each in NODE_COLUMNS else each for each in columns)
    query = f"{statement}\nRETURN {', '.join(returned)}"
    return Rows(columns, [tuple(row) for row in database.read(query, parameters, for_user=True)])


def key_of(node: str, key: str | None) -> str:
    """The Cypher by which users know a node."""
    return f"{node}.{quote(key)}" if key else f"elementId({node})"


def node_ids(database: Database, model: StoredModel, keys: Sequence[Any]) -> list[int]:
    """The nodes with these keys, in their order. One query finds all, as there may be no index."""
    definition, stored = model.definition, key_of("n", model.definition.key)
    spellings = [_spellings(key) for key in keys]
    found: dict[Any, list[int]] = defaultdict(list)

    def look_up(expression: str, wanted: list[Any]) -> None:
        match = f"MATCH (n:{quote(definition.label)}) WHERE {expression} IN $keys"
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
                f"No {definition.label} node has {definition.key} {own_spellings[0]!r}."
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


def _complete(
    helper: wavecut_cypher.Helper, model: StoredModel, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Check the user's parameters, and fill in those that have an obvious value."""
    accepted = [name for name in helper.parameters if name != "model"]
    for name in given:
        if name not in accepted:
            raise InputError(
                f"The helper {helper.name!r} has no parameter {name!r}. "
                f"{did_you_mean(name, accepted)}"
            )
    properties = model.definition.properties
    defaults: dict[str, Any] = {
        "model": model.name,
        "property": properties[0] if len(properties) == 1 or helper.name in _ANY_PROPERTY else None,
        "regions": model.figures.regions,
        "limit": _DEFAULT_LIMIT,
        "low": -np.inf,
        "high": np.inf,
    }
    parameters: dict[str, Any] = {
        name: defaults.get(name) if given.get(name) is None else given[name]
        for name in helper.parameters
    }
    source = parameters["property"]
    if source not in properties:
        problem = "has several properties" if source is None else f"has no property {source!r}"
        advice = did_you_mean(source or "", properties)
        raise InputError(f"Model {model.name!r} {problem}; name one with --property. {advice}")
    for name in parameters.keys() - {"model", "property"}:
        parameters[name] = _checked_number(name, parameters[name])
    _check_index(helper, source, model.figures.properties[source].length, parameters)
    return parameters


def _checked_number(name: str, value: Any) -> int | float | None:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None:
        return None
    if name in _LEAST:
        if type(value) is not int or not _LEAST[name] <= value < 2**31:
            raise InputError(
                f"{name} must be a whole number of at least {_LEAST[name]}, not {value!r}."
            )
        return value
    if type(value) not in (int, float) or value != value:
        raise InputError(f"{name} must be a number, not {value!r}.")
    return float(value)


def _check_index(
    helper: wavecut_cypher.Helper, source: str, length: int | None, parameters: Mapping[str, Any]
) -> None:
    if length is None and helper.name in ("value_at", "unusual_steps"):
        raise InputError(f"The helper {helper.name!r} is for lists, and {source!r} is a number.")
    if "index" not in parameters:
        return
    index = parameters["index"]
    if length is None:
        if index is not None:
            raise InputError(f"{source!r} is a number, not a list. Leave out the index.")
    elif index is None or index >= length:
        raise InputError(
            f"{source!r} is a list: give {helper.name!r} a position from 0 to {length - 1}, "
            "as in --param index=0."
        )
