"""Which steps the lists have gained, and whether all agree on that."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from wavecut_neo4j._definition.where import written
from wavecut_neo4j._messages.advice import counted, some_of
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.alignment import Listed
from wavecut_neo4j._series.sources.feed import FEWEST_STEPS
from wavecut_neo4j._series.store.block import agree
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._values.arrays import Flags, Floats

_SAMPLED = 32
_STEPS_SEARCHED = 2048
_FEWEST_REPEATED = 4
_ALIKE = 0.9


@dataclass
class Growth:
    stop: int
    """The step after the last that can be sealed."""
    ahead: int = 0
    repeat: str | None = None
    refusal: str | None = None
    notes: list[str] = field(default_factory=list)
    early: list[Listed] = field(default_factory=list)
    """New nodes that cannot join yet."""


def grow(
    lists: Sequence[Listed], store: Store, tail: Callable[[Listed, int], Floats] | None
) -> Growth:
    """Give places to the new elements. `tail` gives a list's last ones, to check for repeats."""
    name, sealed = store.series.property, store.series.sealed
    current = [each for each in lists if each.known_end >= sealed]
    grown = [each for each in current or lists if each.end > sealed]
    usual = Counter(each.end for each in grown).most_common(1)[0][0] if grown else sealed
    # A few lists that are ahead must not give all the others gaps.
    is_agreed = not sealed or 2 * len(grown) >= len(current)
    growth, odd, skipping = Growth(usual if is_agreed else sealed), list[Listed](), list[Listed]()
    for each in lists:
        new, is_behind = each.length - each.known, each.known_end < sealed
        if not new and each.end <= sealed:
            continue
        if each.member.link < 0 and sealed and usual == sealed:
            # It is unknown whether one batch of steps is the first or the next.
            growth.early += [each] * (each.end != sealed or len(store.spans) == 1)
        elif is_behind and new == usual - sealed:
            (odd if tail and _is_inherited(each, lists, store, tail) else skipping).append(each)
        elif each.end != usual:
            odd.append(each)

    for group in [[each for each in grown if each.end == usual], *([each] for each in odd[:8])]:
        if tail and group and sealed and not growth.repeat:
            growth.repeat = _repeat(group, store, tail, is_everyone=len(group) == len(lists))
    odd = [each for each in odd if growth.repeat or not _was_late(each, usual, sealed, growth)]
    if odd or growth.repeat:
        growth.stop, growth.refusal = sealed, _unequal(name, odd, usual, sealed) if odd else None
    for each in skipping if growth.stop > sealed else ():
        each.absent |= Runs.between(each.known_end, sealed)
    waiting = {*odd, *growth.early, *(skipping if growth.stop == sealed else ())}
    for each in lists:
        if each not in waiting and each.end in (growth.stop, sealed):
            each.known = each.length
    growth.ahead = usual - growth.stop
    growth.notes += _notes(name, lists, grown, skipping, growth, sealed)
    return growth


def _is_inherited(
    listed: Listed, lists: Sequence[Listed], store: Store, tail: Callable[[Listed, int], Floats]
) -> bool:
    """Whether a new node's list begins with the history of one that is gone, as after a restore."""
    series = store.series
    if listed.member.link >= 0 or listed.length < series.sealed:
        return False
    vacant = np.setdiff1d(np.arange(series.slots), [each.member.slot for each in lists])
    span = range(max(store.newest.start, 0), series.sealed)
    front = tail(listed, listed.length)[: span.stop]
    own = front[span.start :]
    for history, bound in zip(
        store.read(vacant, span).values, series.bound_of(vacant), strict=True
    ):
        # A restore leaves gaps at the steps that no backup holds.
        both = ~np.isnan(own + history)
        if both.any():
            is_telling = bool(np.ptp(own[both]) > 2 * bound)
        else:  # Then it is one if it has any value before that history's end.
            held = np.flatnonzero(~np.isnan(history))
            is_telling = bool(len(held)) and not np.isnan(front[: span.start + held[-1]]).all()
        if is_telling and agree(own, history, bound)[both].all():
            return True
    return False


def _was_late(listed: Listed, usual: int, sealed: int, growth: Growth) -> bool:
    """A list that was taken to have missed some steps has caught up, so move its steps back."""
    hole = [*listed.absent][-1] if listed.absent else range(0)
    if not (hole.start and usual > sealed and listed.end - usual == len(hole)):
        return False
    listed.absent -= Runs.between(hole.start, hole.stop)
    listed.corrected |= Runs.between(hole.start, sealed)
    listed.known = hole.start - listed.absent.size
    growth.notes.append(
        f"The node {listed.member.name} was late, and had not missed {len(hole):,} steps. "
        "Its steps have moved into those gaps."
    )
    return True


def _unequal(name: str, odd: Sequence[Listed], usual: int, sealed: int) -> str:
    def has(each: Listed) -> str:
        missed = max(sealed - each.known_end, 0) * (each.member.link >= 0)
        new = each.end - min(each.known_end, sealed)
        if each.member.link < 0 and new == usual - sealed:
            return f"{each.member.name} has {new - sealed:,} after its history"
        return f"{each.member.name} has {new:,}" + f" and had missed {missed:,}" * bool(missed)

    return (
        f"Most nodes have {usual - sealed:,} new steps of {name!r}, and these differ: "
        f"{some_of([has(each) for each in odd])}. It is not known which steps they have missed. "
        "Write NaN for each, and run this again."
    ) + " A new node takes only the new steps, or all from the first." * any(
        each.member.link < 0 < sealed for each in odd
    )


def _notes(
    name: str,
    lists: Sequence[Listed],
    grown: Sequence[Listed],
    skipping: Sequence[Listed],
    growth: Growth,
    sealed: int,
) -> list[str]:
    def names(own: Sequence[Listed]) -> str:
        return some_of([each.member.name for each in own])

    notes, new = [], growth.stop - sealed
    idle = [each for each in lists if each.end <= sealed and each.member.link >= 0]
    if idle and new >= FEWEST_STEPS:
        notes.append(
            f"These nodes had no new steps of {name!r}, and got {new:,} gaps: {names(idle)}. If "
            "they are only late, append their steps and sync before the others get more, or append "
            "them along with the next ones."
        )
    if new and (missed := [each for each in skipping if each.member.link >= 0]):
        notes.append(
            f"These nodes were behind, and got as many new steps of {name!r} as the others: "
            f"{names(missed)}. So those come after their gaps."
        )
    if growth.ahead:
        notes.append(f"Only these have new steps of {name!r}, which wait: {names(grown)}.")
    if growth.early:
        notes.append(
            f"{counted(len(growth.early), 'new node has', 'new nodes have')} steps while no member "
            f"has new ones, and will join when they do: {names(growth.early)}."
        )
    return notes


def _repeat(
    lists: Sequence[Listed],
    store: Store,
    tail: Callable[[Listed, int], Floats],
    is_everyone: bool,
) -> str | None:
    """Say so if some of the new steps are earlier ones again, as after a retried import."""
    series, some = store.series, lists[:: 1 + len(lists) // _SAMPLED]
    count = some[0].end - series.sealed
    if count < _FEWEST_REPEATED or any(each.length < count for each in some):
        return None
    span = range(max(series.sealed - max(count, _STEPS_SEARCHED), 0), series.sealed)
    old = store.read([each.member.slot for each in some], span).values
    steps = np.hstack([old, [tail(each, count) for each in some]])
    is_gone = np.arange(span.start, span.start + steps.shape[1]) < series.expired
    if not (found := _repeated(steps, len(span), len(store.newest), series.bound, is_gone)):
        return None
    own, after = f"n.{written(series.property)}", steps.shape[1] - found.stop
    rest = f" + {own}[-{after}..]" * bool(after)
    names = some_of([each.member.name for each in lists])
    whose = "every list" if is_everyone else f"the lists of these nodes alone, {names}"
    return (
        f"{len(found):,} of the new steps of {series.property!r} repeat earlier ones, as if they "
        f"were imported twice. Before more are appended, take them off {whose}, by SET {own} = "
        f"{own}[..-{after + len(found)}]{rest}. Make any correction in place. Only if they "
        "really are new, add --trust-lists."
    )


def _repeated(
    steps: Floats, first_new: int, batch: int, bound: float, is_gone: Flags
) -> range | None:
    """The first columns from `first_new` on that repeat earlier ones, in all rows.

    An expired column may have been anything.
    """
    total = steps.shape[1]
    lengths = {min(batch, total - first_new), (total - first_new) // 2}
    starts = {start for own in lengths for start in (*range(first_new, total, own), total - own)}
    for start in sorted(starts | _starts_of_copies(steps, first_new)):
        votes, columns = np.zeros(start), range(start, min(start + _FEWEST_REPEATED, total))
        for column in columns:
            earlier = steps[:, column - start : column]
            shares = agree(earlier, steps[:, column, None], bound).mean(axis=0)
            votes += np.maximum(shares, is_gone[column - start : column]) / len(columns)
        for source in np.flatnonzero(votes >= _ALIKE)[::-1][:_SAMPLED].tolist():
            most = min(total - start, start - source)
            old, new = steps[:, source : source + most], steps[:, start : start + most]
            # Unsealed steps are exact, so a copy of them is too.
            is_same = agree(old, new, bound * (np.arange(source, source + most) < first_new))
            gone = int(is_gone[source : source + most].sum())
            run = gone + int(np.append(is_same[:, gone:].mean(axis=0) > 0.5, False).argmin())
            # Part of a day can be like another's. A repeat is a whole batch, or meets its original.
            is_whole = run == start - source or run >= min(batch, total - first_new)
            if (
                is_whole
                and run - gone >= _FEWEST_REPEATED
                and _is_copy(new[:, gone:run], is_same[:, gone:run], bound)
            ):
                return range(start, start + run)
    return None


def _is_copy(new: Floats, is_same: Flags, bound: float) -> bool:
    """Whether nearly all values that vary are the same. The others may be corrections."""
    low, high = np.fmin.reduce(new, 1, keepdims=True), np.fmax.reduce(new, 1, keepdims=True)
    is_telling = (new > low + 2 * bound) & (high > low + 4 * bound)
    return bool(is_telling.any() and min(is_same.mean(), is_same[is_telling].mean()) >= _ALIKE)


def _starts_of_copies(steps: Floats, first_new: int) -> set[int]:
    """Where a batch of any length may start again, going by new columns that are exactly alike."""
    new = np.nan_to_num(steps[:, first_new:], nan=np.inf)
    _, firsts, kinds = np.unique(new, axis=1, return_index=True, return_inverse=True)
    lags = np.arange(new.shape[1]) - firsts[kinds]
    found = np.flatnonzero((lags >= _FEWEST_REPEATED) & (np.diff(lags, prepend=0) != 0))[:_SAMPLED]
    # The original may have begun among the sealed steps, and then its copy begins earlier too.
    return {
        first_new + i - back for i in found.tolist() for back in range(FEWEST_STEPS) if back <= i
    }
