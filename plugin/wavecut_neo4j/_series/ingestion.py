"""Putting tables' rows into a packed model, and taking its oldest steps out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._series.ground import Batch, Ground, Member
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.files import Tables
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._series.store.coding import Network
from wavecut_neo4j._series.store.store import Coder
from wavecut_neo4j._series.survey import feed_of
from wavecut_neo4j._time.axis import time_text
from wavecut_neo4j._values.arrays import Ids

_WIDTH = 50


def put_tables(
    ground: Ground,
    tables: Tables,
    owners: Sequence[Member],
    network: Network,
    coder: Coder,
    publish: Callable[[Counter[str]], None] | None,
    progress: Progress,
) -> Counter[str]:
    """Count the `new`, `changed` and `unchanged` values. `owners` are those of the rows' nodes.

    Readers see nothing before `publish`, and a dry run has none.
    """
    slots, counts = np.array([each.slot for each in owners]), Counter[str]()
    sealed = {name: store.series.sealed for name, store in ground.stores.items()}
    with progress.step("Packing", len(tables.spans()) * len(tables.lows)) as advance:
        for name, store in ground.stores.items():
            store.make_sparse()
            store.coder = coder
            if name in tables.lows and (slots >= 0).all():
                store.series = store.series.with_ranges(
                    slots, tables.highs[name] - tables.lows[name]
                )
            for span in tables.spans() if name in tables.lows else ():
                block = tables.block(name, slots, span)
                is_changed, was_gap = store.put(block, network)
                new, put = (
                    int(np.count_nonzero(is_changed & was_gap)),
                    int(np.count_nonzero(is_changed)),
                )
                counts.update(
                    new=new, changed=put - new, unchanged=int(block.is_stated.sum()) - put
                )
                advance(1)
            store.flush()
    _line_up(ground)
    if publish:
        publish(counts)
        for name in () if ground.definition.ingested else tables.lows:
            for span in tables.spans():
                _tell_source(ground, owners, name, tables.block(name, slots, span))
            if ground.definition.is_listed and tables.steps[-1] >= sealed[name]:
                progress.note(_where_lists_go_on(ground, tables, name, slots))
    return counts


def expire(ground: Ground, stop: int, network: Network) -> int:
    """Draft the removal of all values before a step, and count them."""
    count = 0
    for store in ground.stores.values():
        store.make_sparse()
        count += store.series.totals.values
        store.expire(min(stop, store.series.sealed), network)
        count -= store.series.totals.values
    series = [store.series for store in ground.stores.values()]
    first = min(stop, *(own.sealed for own in series))
    if ground.definition.ingested:
        first = max(
            first, min((s.spans[0].start for s in ground.stores.values() if s.spans), default=first)
        )
    for store in ground.stores.values():
        store.series = replace(store.series, first=max(store.series.first, first))
    return count


def _line_up(ground: Ground) -> None:
    """A position means the same step in all properties, and readings have one end too."""
    held = [store.series for store in ground.stores.values() if store.series.span()]
    for store in ground.stores.values() if held else ():
        sealed = (
            store.series.sealed if ground.definition.is_listed else max(own.sealed for own in held)
        )
        store.series = replace(store.series, first=min(own.first for own in held), sealed=sealed)


def _reach(ground: Ground, block: Block) -> int:
    """The step after the last that most nodes have. A stray row must not move every list."""
    crowded = np.flatnonzero(2 * block.is_stated.sum(axis=0) >= len(ground.member_ids()))
    return block.span.start + int(crowded[-1]) + 1 if len(crowded) else 0


def _where_lists_go_on(ground: Ground, tables: Tables, name: str, slots: Ids) -> str:
    axis = ground.definition.time_axis
    assert axis
    reach = max(_reach(ground, tables.block(name, slots, span)) for span in tables.spans())
    if reach <= tables.steps[-1]:
        return (
            f"Some rows lie beyond the lists of {name!r}, for fewer than half of the nodes. "
            "What you append to the lists does not skip those steps, and replaces their values."
        )
    time = time_text(axis.at(reach), axis.zone)
    return f"What you append to the lists of {name!r} counts from {time}."


def _tell_source(
    ground: Ground,
    owners: Sequence[Member],
    name: str,
    block: Block,
) -> None:
    """Give the source's older values the new ones, or else a sync would put those back."""
    rows: dict[int, int] = {
        slot: row for row, slot in enumerate(block.slots.tolist()) if block.is_stated[row].any()
    }

    reach = _reach(ground, block)

    def tell(batch: Batch) -> None:
        members = [each for each in batch.members if each.slot in rows]
        own: Ids = np.array([rows[each.slot] for each in members], np.int64)
        part = Block(block.slots[own], block.span, block.values[own], block.is_stated[own])
        feed_of(ground).overwrite(batch, members, name, part, reach)
        for member, is_stated in zip(members, part.is_stated, strict=True):
            steps = Runs.of(block.span.start + np.flatnonzero(is_stated))
            member.entries[name] = member.entries[name].corrected(steps, ground.now)

    ids = sorted(owners[row].node for row in rows.values())
    ground.change("Correcting the source", ids, tell, _WIDTH * len(block.span))
