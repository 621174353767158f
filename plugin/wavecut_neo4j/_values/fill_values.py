"""Codes such as -9999 that stand for a missing value: those declared, and those suspected."""

import math
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._values.arrays import Flags, Floats, Ids

# Sums of squares of larger values overflow.
LARGEST = 1e140
# A value is suspect if it lies this many times the range of all the others away from them.
_SUSPECT_DISTANCE = 50
_FEWEST_OTHERS = 3


def as_codes(given: float | str | Sequence[float | str]) -> tuple[float, ...]:
    """Check any form of `--missing`."""
    try:
        codes = map(float, [given] if isinstance(given, str | Real | float | int) else given)
        return tuple(code for code in dict.fromkeys(codes) if not math.isnan(code))
    except (TypeError, ValueError):
        raise InputError(f"--missing must be a number, such as -9999, not {given!r}.") from None


def codes_and_texts(given: Any) -> tuple[tuple[float, ...], list[str]]:
    """Divide any form of `--missing` into the numbers and the other texts."""
    if not isinstance(given, list | tuple | set | np.ndarray):
        given = [given]
    codes: list[float] = []
    texts: list[str] = []
    for code in given:
        try:
            codes += as_codes(code)
        except InputError:
            if not isinstance(code, str):
                raise
            texts.append(code)
    return as_codes(codes), texts


def spellings(codes: Sequence[float]) -> list[float]:
    """The codes, and what each becomes when it is stored as a 32-bit float."""
    with np.errstate(over="ignore"):
        return sorted({*codes, *np.array(codes, dtype=np.float32).tolist()})


def masked(values: Floats, codes: Sequence[float]) -> Floats:
    """The values, with NaN in place of each code."""
    return np.where(np.isin(values, spellings(codes)), np.nan, values) if codes else values


def unmasked(values: Floats, codes: Sequence[float]) -> Floats:
    """The values, with the first code in place of each NaN."""
    return np.where(np.isnan(values), codes[0], values) if codes else values


class Extremes(NamedTuple):
    """The few least and greatest distinct values, each with the id of a node that has it."""

    holders: dict[float, int]

    @classmethod
    def of(cls, values: Floats, ids: Ids) -> "Extremes":
        """From `(n, d)` values."""
        holders = {}
        for reduce, beyond in ((np.fmin.reduce, np.greater), (np.fmax.reduce, np.less)):
            is_left: bool | Flags = True
            for _ in range(_FEWEST_OTHERS):
                by_node = reduce(values, axis=1, where=is_left, initial=np.nan)
                if np.isnan(extreme := reduce(by_node, initial=np.nan)):
                    break
                holders[float(extreme)] = int(ids[np.argmax(by_node == extreme)])
                is_left = beyond(values, extreme)
        return cls(holders)

    @classmethod
    def of_one(cls, values: Floats, node: int) -> "Extremes":
        """From one node's series."""
        distinct = np.unique(values[~np.isnan(values)]).tolist()
        return cls(dict.fromkeys(distinct[:_FEWEST_OTHERS] + distinct[-_FEWEST_OTHERS:], node))

    @classmethod
    def of_all(cls, parts: Iterable["Extremes"]) -> "Extremes":
        """Those of several sets of values together."""
        holders = {value: node for part in parts for value, node in part.holders.items()}
        by_value = sorted(holders.items())
        return cls(dict(by_value[:_FEWEST_OTHERS] + by_value[-_FEWEST_OTHERS:]))

    def warning(self, name: str, describe: Callable[[int], str]) -> str | None:
        """A warning about the least or the greatest value, if it is far from all the others."""
        values = sorted(self.holders)
        # The last two cases leave out both ends, in case there is a code at each.
        for end, others in (
            (0, values[1:]),
            (-1, values[:-1]),
            (0, values[1:-1]),
            (-1, values[1:-1]),
        ):
            if len(others) < _FEWEST_OTHERS:
                continue
            value = values[end]
            if abs(value - others[end]) > _SUSPECT_DISTANCE * (others[-1] - others[0]):
                return (
                    f"Warning: {name!r} is {value:.17g} on {describe(self.holders[value])}, which "
                    f"dwarfs the values from {others[0]:g} to {others[-1]:g}. It will swallow the "
                    "fit, and any bound that is a percentage. If it stands for a missing value, "
                    f"add --missing={value!r}"
                )
        return None
