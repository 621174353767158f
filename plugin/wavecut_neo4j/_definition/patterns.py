"""What the text of a user's `--readings`, `--link` or `--value` says."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wavecut_neo4j._definition.where import NAME, has_untyped_relationship, unquoted
from wavecut_neo4j._messages.errors import InputError

_NODE = rf"\(\s*n\s*(?::\s*(?:{NAME})\s*)?\)"
_READING = rf"\(\s*r\s*:\s*(?P<label>{NAME})\s*\)"
_HOP = rf"\s*(?P<left><)?-\s*\[\s*\w*\s*:\s*(?P<type>{NAME})\s*\]\s*-(?P<right>>)?\s*"


class Hop(NamedTuple):
    """A readings pattern of one relationship, the only kind that a restore can recreate."""

    type: str
    label: str
    outwards: bool
    """Whether it leads from the node to its reading."""


def simple_hop(pattern: str | None) -> Hop | None:
    """The pattern's parts, if it is one directed, typed relationship to a labelled reading."""
    for form, away in ((_NODE + _HOP + _READING, "right"), (_READING + _HOP + _NODE, "left")):
        match = re.fullmatch(form, (pattern or "").strip())
        if match and bool(match["left"]) != bool(match["right"]):
            return Hop(unquoted(match["type"]), unquoted(match["label"]), bool(match[away]))
    return None


def reading_label(pattern: str | None) -> str | None:
    """The first label of `r`, if it has one."""
    match = re.search(rf"\(\s*r\s*:\s*({NAME})\s*[:&){{]", pattern or "")
    return unquoted(match[1]) if match else None


def reaches(text: str | None, readings: str) -> str | None:
    """How some Cypher may reach a pattern's readings: 'directly' from `n`, or 'otherwise'."""
    hop = simple_hop(readings)
    if not (hop and text):
        return None
    text = text.replace("`", "")
    label, kind = (re.escape(name.replace("`", "")) for name in (hop.label, hop.type))
    link = rf"\s*<?-\s*\[[^\]]*[:|]\s*{kind}(?!\w)[^\]]*\]\s*->?\s*"
    reading = rf"\(\s*\w*\s*(?:[^()]*[:|&]\s*{label}(?!\w)[^()]*|\{{[^()]*|WHERE[^()]*)?\)"
    is_direct = False
    for direct in (_NODE + link + reading, reading + link + _NODE):
        text, count = re.subn(direct, "(n)", text)
        if count:
            is_direct = True
    # A reading with a relationship of another type is never deleted, so one hop of those is safe.
    is_labelled = re.search(rf"[:|&]\s*{label}(?!\w)", text) and not simple_hop(text)
    onwards = link + reading if hop.outwards else reading + link
    if is_labelled or re.search(onwards, text):
        return "otherwise"
    return "directly" if is_direct else None


def types_in(pattern: str) -> list[str]:
    """The first type of each of a pattern's relationships."""
    return [unquoted(name) for name in re.findall(rf"-\s*\[\s*\w*\s*:\s*({NAME})", pattern)]


def check_pattern(flag: str, pattern: object, variables: str, example: str) -> None:
    """Refuse a pattern that lacks one of its two nodes, or that would follow our relationships."""
    if not isinstance(pattern, str) or not all(
        re.search(rf"\(\s*{name}\b", pattern) for name in variables
    ):
        first, second = list(variables)
        raise InputError(
            f"{flag} must be a pattern from ({first}) to ({second}), as in '{example}'."
        )
    if has_untyped_relationship(pattern):
        raise InputError(
            f"{flag} follows relationships of any type, and so would follow wavecut's own. "
            f"Name the types, as in '{example}'."
        )


def as_assignments(given: str | Sequence[str] | Mapping[str, str]) -> tuple[str, ...]:
    """Check any form of `--value`, and spell it as the flag does."""
    if isinstance(given, Mapping):
        given = [f"{name}={expression}" for name, expression in given.items()]
    assignments = tuple([given] if isinstance(given, str) else given)
    for text in assignments:
        if not re.fullmatch(r"[^=()\[\].]*\w\s*=\s*\S.*", text, re.DOTALL):
            raise InputError(f"--value takes NAME=EXPRESSION, as in 'net=n.a - n.b', not {text!r}.")
    if len(expressions_of(assignments)) < len(assignments):
        raise InputError("Two --value flags have the same name. Rename one.")
    return assignments


def expressions_of(assignments: Sequence[str]) -> dict[str, str]:
    """Each computed value's Cypher, by its name."""
    parts = (assignment.partition("=") for assignment in assignments)
    return {name.strip(): text for name, _, text in parts}
