"""One node's elements or readings of one property, exactly as they are in the source."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags, Floats, Ids
from wavecut_neo4j._values.fill_values import masked
from wavecut_neo4j._values.readings import nearest_values

# On this axis, an element of a list is a reading whose time is its step.
STEPS = TimeAxis(0, 1)

Objects = NDArray[np.object_]


@dataclass(frozen=True)
class Items:
    times: Ids
    """A reading's time in milliseconds, or an element's step."""
    steps: Ids
    distances: Ids
    """How far each time is from its step's."""
    numbers: Floats
    """NaN for whatever stands for a gap."""
    values: Objects
    """As they are stored, so that an integer stays one."""
    stamps: Objects
    """How to spell each reading's time again."""

    @classmethod
    def of(
        cls,
        axis: TimeAxis,
        times: Sequence[int] | Ids,
        values: Sequence[object],
        stamps: Sequence[str] | None = None,
        missing: Sequence[float] = (),
    ) -> "Items":
        times = np.asarray(times, np.int64)
        steps = axis.nearest(times)
        objects = np.array(values, dtype=object)
        return cls(
            times,
            steps,
            np.abs(times - axis.at(steps)),
            masked(objects.astype(float), missing),
            objects,
            np.full(len(times), None) if stamps is None else np.array(stamps, dtype=object),
        )

    @classmethod
    def none(cls) -> "Items":
        return cls.of(STEPS, [], [])

    @classmethod
    def join(cls, *parts: "Items") -> "Items":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, chosen: Flags | Ids | slice) -> "Items":
        return Items(*(column[chosen] for column in vars(self).values()))

    def during(self, span: range) -> "Items":
        return self[(self.steps >= span.start) & (self.steps < span.stop)]

    def span(self) -> range:
        """From the first step that has an item to the last."""
        return range(self.steps.min(), self.steps.max() + 1) if len(self) else range(0)

    def by_step(self, span: range) -> Floats:
        """The value that they give each step."""
        return nearest_values(self.steps, self.distances, self.numbers, span)[0]

    def occupy(self, span: range) -> Flags:
        """Whether each step has an item."""
        return np.bincount(self.during(span).steps - span.start, minlength=len(span)) > 0


def as_integers(numbers: Floats) -> list[Any]:
    """The numbers, with each whole one as an integer."""
    return [
        int(number) if number.is_integer() and abs(number) < 2**63 else number
        for number in numbers.tolist()
    ]


def typed_like(elements: Sequence[Any], numbers: Floats) -> list[Any]:
    """Numbers to go among these elements, as integers if they are whole and those are."""
    holds_integers = bool(elements) and type(elements[0]) is int
    return as_integers(numbers) if holds_integers else list(numbers.tolist())
