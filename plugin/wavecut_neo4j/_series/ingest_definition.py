"""The definition that a first ingest makes, and whether a later one's flags agree with it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.bounds import bound_of
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.record import require_timed_series

_FLAGS = {"properties": "property", "relationships": "relationship"}


def new_definition(name: str, given: Mapping[str, Any]) -> Definition:
    """Until its tables are read, its properties may be only a guess."""
    if "label" not in given:
        raise InputError(
            f"There is no model {name!r}. To make it, give the --label of the nodes that the "
            "tables name."
        )
    fields = {"properties": name, "max_error": 0, **given, "pack": True, "ingested": True}
    if "properties" not in given:  # A rule may name a column that is yet to be found.
        fields |= {"max_error": "1%"}
    return Definition(**fields)


def check_fits(model: StoredModel, given: Mapping[str, Any]) -> Definition:
    """The stored definition, with the properties and the codes that these tables are to have."""
    name, stored = model.name, model.definition
    require_timed_series(model, "`ingest`")
    fixed = {
        field: value
        for field, value in given.items()
        if field not in ("properties", "missing", "attach")
    }
    # Its own checks would blame a flag that was not given.
    wanted = stored.changed(**{"per_node": False} | fixed)
    if all(
        bound_of(wanted.max_error, n, spread) == bound_of(stored.max_error, n, spread)
        for n in stored.properties
        for spread in (0, 1)
    ):
        wanted = replace(wanted, max_error=stored.max_error)
    for field in (field for field in fixed if getattr(wanted, field) != getattr(stored, field)):
        flag = "--" + _FLAGS.get(field, field).replace("_", "-")
        is_selection = field in ("relationships", "link", "where", "near")
        advice = "Change it with `sync`" if is_selection else "Ingest under another name"
        raise InputError(
            f"Model {name!r} was made with another {flag}. {advice}, or leave that out."
        )
    rest = {field: value for field, value in given.items() if field not in fixed}
    read = replace(stored, max_error=("1",), per_node=False, ingested=True, **rest)
    if unknown := [column for column in read.properties if column not in stored.properties]:
        raise InputError(
            f"Model {name!r} has no property {unknown[0]!r}. It has {', '.join(stored.properties)}."
        )
    return replace(read, missing=[*stored.missing, *read.missing])
