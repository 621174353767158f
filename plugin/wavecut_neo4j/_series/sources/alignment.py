"""Where a list lies in its series. A list has no times, so this goes by what it held last time.

A list may since have grown, been corrected in place, or lost its front. If its elements allow
several of those readings, the rule is that all lists end together. What is still open is refused.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavecut_neo4j._series.ground import Member, Trouble
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import FEWEST_STEPS, Looking
from wavecut_neo4j._series.store.block import agree
from wavecut_neo4j._values.arrays import Flags, Floats

# So many equal elements in a row are no accident.
_ANCHOR = 4
_MOST_SHIFTS = 32


@dataclass(eq=False)
class Listed:
    """One member's list."""

    member: Member
    length: int
    absent: Runs
    known: int
    """So many of its first elements have a place. The others have come since."""
    trouble: Trouble | None = None
    before_and_now: tuple[Any, Any, float] | None = None
    """If it has changed: its elements then and now, and how close two must be to be the same."""
    restart: str | None = None
    """'flat' or 'varied' if it begins with the history, after what that history is like."""
    corrected: Runs = field(default_factory=Runs)

    @property
    def end(self) -> int:
        """The position after its last element, if the new ones follow the known ones."""
        return self.length + self.absent.size

    @property
    def known_end(self) -> int:
        return self.known + self.absent.size


def restart_of(numbers: Floats, history: Floats, bound: float, usual_length: int) -> str | None:
    """Whether a list begins with the history, as after an import, and whether that tells much."""
    is_known = ~np.isnan(history[: len(numbers)])
    old, new = history[: len(numbers)][is_known], numbers[: len(history)][is_known]
    if len(is_known) < min(len(history), FEWEST_STEPS) or not len(old):
        return None
    is_telling, is_same = np.abs(old - np.median(old)) > 2 * bound, agree(old, new, bound)
    # An import may bring corrections. But one new day can be nearly like the first.
    allowed = 0.1 * np.count_nonzero(is_telling) * (len(numbers) > usual_length)
    if np.count_nonzero(~is_same) > allowed:
        return None
    return "varied" if is_telling.any() else "flat"


def align(lists: Sequence[Listed], sealed: int, looking: Looking) -> None:
    """Give each list that has changed its place, or a trouble."""
    trusting = looking.trusting
    shifts = {each: _shifts(each, sealed, trusting) for each in lists if each.before_and_now}
    shifts |= _short_remains([each for each, own in shifts.items() if not own], sealed)
    unchanged = [each for each in lists if not (each.trouble or each.before_and_now)]
    sure = [each.end for each in unchanged if not each.restart and each.known_end >= sealed]
    likely = set[int]()
    for each, own in shifts.items():
        if own and not each.restart:
            (sure.append if len(own) == 1 else likely.add)(each.end + own[0])
    grown = Counter(end for end in sure if end > sealed)
    restarts = [each for each in unchanged if each.restart]
    if not grown and all(each.restart == "flat" for each in restarts):
        grown.update(each.end for each in restarts)
    usual: int | None = sealed if sure or trusting else None
    if grown or len(likely) == 1:
        usual = grown.most_common(1)[0][0] if grown else likely.pop()

    for each in restarts:
        if not trusting and each.end != usual:
            _restart(each, sealed)
    for each, own in shifts.items():
        choices = own if len(own) == 1 else []
        if usual is not None:
            choices = [usual - each.end, *choices, max(each.known - each.length, 0), 0]
        fits = [(s, _differences(each, s, sealed, trusting, 2 - (s in own))) for s in choices]
        if fitting := [(shift, wrong) for shift, wrong in fits if wrong is not None]:
            _shift(each, *min(fitting, key=lambda fit: fit[1].sum()))
        elif each.restart:
            _restart(each, sealed)
        elif looking.correcting and each.length >= each.known:
            _shift(each, 0, np.ones(each.known, dtype=bool))
        else:
            each.trouble = Trouble.REPLACED


def _shifts(listed: Listed, sealed: int, trusting: bool) -> list[int]:
    """How many elements it may have lost at its front, the likeliest first."""
    assert listed.before_and_now
    before, now, tolerance = listed.before_and_now
    shifts = {0}
    for first in (0, _ANCHOR, min(len(before), len(now)) // 4):
        at = np.arange(first, len(before) - _ANCHOR + 1)
        for i, element in enumerate(now[first : first + _ANCHOR]):
            at = at[agree(before[at + i].astype(float), float(element), tolerance)]
        shifts.update((at[:_MOST_SHIFTS] - first).tolist())
    fits = ((shift, _differences(listed, shift, sealed, trusting)) for shift in sorted(shifts))
    shares = {shift: wrong.mean() for shift, wrong in fits if wrong is not None}
    return sorted(shares, key=shares.__getitem__)


def _short_remains(lists: Sequence[Listed], sealed: int) -> dict[Listed, list[int]]:
    """A few elements are too few to know one list by, but enough if many lists agree."""
    for kept in reversed(range(1, _ANCHOR)):
        shifts = {each: [each.known - kept] for each in lists if each.known > kept}
        fits = (_differences(each, shift, sealed, False, 1) for each, [shift] in shifts.items())
        if kept * len(shifts) >= _ANCHOR and all(wrong is not None for wrong in fits):
            return shifts
    return {}


def _differences(
    listed: Listed, shift: int, sealed: int, trusting: bool, fewest: int = 2
) -> Flags | None:
    """Which elements were corrected, if the list has lost so many. None if that cannot be."""
    assert listed.before_and_now
    before, now, tolerance = listed.before_and_now
    were_sealed = sealed - listed.absent.before(sealed).size
    shared = min(listed.known - shift, listed.length)
    if not 0 <= shift <= were_sealed or shared < (fewest if shift else 1):
        return None
    old, new = before[shift : shift + shared].astype(float), now[:shared].astype(float)
    is_wrong = ~agree(old, new, tolerance)
    wrong, has_all_sealed = int(is_wrong.sum()), shared >= were_sealed
    if not (shift or tolerance) and shared == listed.known:
        wrong = max(wrong, 1)  # The checksum has changed, whatever the elements' bytes say.
    if trusting and not shift and has_all_sealed and not is_wrong[:were_sealed].any():
        return is_wrong
    if shared < listed.known - shift:  # It has lost its end.
        fits = not (shift or wrong) and (shared >= _ANCHOR or has_all_sealed)
    else:
        fits = bool((4 if shift else 2) * wrong <= shared)
    return is_wrong if fits else None


def _shift(listed: Listed, shift: int, is_wrong: Flags) -> None:
    positions = listed.absent.others(listed.known)[shift : shift + len(is_wrong)]
    # The checksum has changed. If no element's byte shows where, it could be anywhere.
    is_hidden = len(positions) == listed.known and not is_wrong.any()
    listed.corrected = Runs.of(positions if is_hidden else positions[is_wrong])
    listed.absent = (listed.absent | Runs.between(0, positions[0])).before(positions[-1])
    listed.known = len(positions)


def _restart(listed: Listed, sealed: int) -> None:
    listed.trouble = Trouble.RESTARTED
    listed.absent, listed.known = Runs(), min(listed.length, sealed)
