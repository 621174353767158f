"""What a sync does with a packed model's source: put what has changed, and then what is new."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavecut._pack import segment_spans
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.compaction.advice import out_of_step
from wavecut_neo4j._series.ground import Ground
from wavecut_neo4j._series.keeper import about
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import FEWEST_STEPS, Looking, Sighting
from wavecut_neo4j._series.store.coding import Network
from wavecut_neo4j._series.survey import census_of, look
from wavecut_neo4j._values.arrays import Floats


class Intake(NamedTuple):
    sealed: int
    """The most steps that a property has gained."""
    waiting: int
    amended: int
    """The values that were late, or corrected."""


def look_for_steps(ground: Ground, looking: Looking) -> Sighting:
    """Look at the source, and refuse unless each step of it has a sure time."""
    sighting = look(ground, looking._replace(is_syncing=True))
    if any(each.troubles for each in sighting.members):
        raise InputError(out_of_step(about(ground), sighting.members, census_of(ground, sighting)))
    if sighting.refusal:
        raise InputError(sighting.refusal)
    return sighting


def take_in(
    ground: Ground,
    sighting: Sighting,
    network: Network,
    publish: Callable[[Intake], None],
    progress: Progress,
    fewest: int = FEWEST_STEPS,
) -> Intake:
    """All members must have slots by now. It can be killed at any point, and run again."""
    sealed = waiting = amended = 0
    for name, store in ground.stores.items():
        amended += _amend(ground, sighting, name, network)
        new = range(store.series.sealed, sighting.stops[name])
        if new.start and len(new) < fewest:
            waiting, new = max(waiting, len(new)), new[:0]
        if new and store.series.share:
            slots = np.array([each.slot for each in sighting.members])
            store.series = store.series.with_ranges(slots, ranges_of(sighting, name, new))
        with progress.step(f"Packing {name!r}", len(new)) as advance:
            for span in segment_spans(new.start, new.stop):
                store.put(sighting.block(name, sighting.members, span), network)
                advance(len(span))
        store.flush()
        store.series = replace(store.series, reached=min(sighting.reached, store.series.sealed))
        sealed = max(sealed, len(new))
    intake = Intake(sealed, waiting + sighting.ahead, amended)

    # The entries go first and still say what is pending, so that a kill can forget nothing.
    ground.record(sighting.members)
    publish(intake)
    for member in sighting.members:
        for name, entry in member.entries.items():
            member.entries[name] = replace(entry, pending=Runs()) if entry.pending else entry
    ground.record(sighting.members)
    for note in sighting.notes:
        progress.note(note)
    return intake


def ranges_of(sighting: Sighting, name: str, steps: range) -> Floats:
    """How far each member's values are apart at these steps."""
    low = high = np.full(len(sighting.members), np.nan)
    for span in segment_spans(steps.start, steps.stop):
        values = sighting.block(name, sighting.members, span).values
        low, high = (
            np.fmin(low, np.fmin.reduce(values, 1)),
            np.fmax(high, np.fmax.reduce(values, 1)),
        )
    return np.asarray(np.nan_to_num(high - low))


def _amend(ground: Ground, sighting: Sighting, name: str, network: Network) -> int:
    store, count = ground.stores[name], 0
    everyone = Runs.between(sighting.since.get(name, store.series.sealed), store.series.sealed)
    pending = {each: everyone | each.entries[name].pending for each in sighting.members}
    pending = {each: steps for each, steps in pending.items() if steps}
    spans = store.spans
    if store.series.is_sparse():  # Late values may fall where there is no segment.
        spans = segment_spans(store.series.expired, store.series.sealed)
    for span in list(spans):
        inside = {each: steps.during(span) for each, steps in pending.items()}
        if not (members := [each for each, steps in inside.items() if steps]):
            continue
        first = min(inside[each].edges[0] for each in members)
        block = sighting.block(name, members, range(first, span.stop))
        is_changed = store.put(block, network).is_changed
        count += int(is_changed.sum())
        for member, changed, is_stated in zip(members, is_changed, block.is_stated, strict=True):
            entry = member.entries[name]
            is_back = is_stated & entry.absent.covers(block.span)
            if (changed | is_back).any():
                steps = Runs.of(first + np.flatnonzero(changed | is_back))
                entry = replace(entry, absent=entry.absent - steps, pending=entry.pending | steps)
                member.entries[name] = entry.corrected(steps, ground.now)
    return count
