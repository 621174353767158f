"""Shortening a bound for display, in the direction that keeps it true."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def round_down(value: float, digits: int) -> float:
    """The largest number of so many significant digits that is not above `value`."""
    return _round(value, digits, ROUND_FLOOR)


def round_up(value: float, digits: int) -> float:
    """The smallest number of so many significant digits that is not below `value`."""
    return _round(value, digits, ROUND_CEILING)


def _round(value: float, digits: int, direction: str) -> float:
    if not math.isfinite(value):
        return value
    # Round the float's shortest text. Its exact binary value would round 7.8 down to 7.7.
    return float(Context(digits, direction).plus(Decimal(repr(float(value)))))
