"""A helper's answer, and the checks on its parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import wavecut_cypher
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean


@dataclass(frozen=True)
class Answer:
    """A helper's answer."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def check_parameter_names(helper: wavecut_cypher.Helper, given: Mapping[str, Any]) -> None:
    accepted = [name for name in helper.parameters if name != "model"]
    for name in given:
        if name not in accepted:
            raise InputError(
                f"The helper {helper.name!r} has no parameter {name!r}. "
                f"{did_you_mean(name, accepted)}"
            )


def property_of(model: StoredModel, given: str | None) -> str:
    """The named property, or else the only one."""
    properties = model.definition.properties
    if given is None and len(properties) == 1:
        return properties[0]
    if given is None or given not in properties:
        problem = "has several properties" if given is None else f"has no property {given!r}"
        advice = did_you_mean(given or "", properties)
        raise InputError(f"Model {model.name!r} {problem}; name one with --property. {advice}")
    return given
