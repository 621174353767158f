"""Comparing the store with its source, to find the values that are nowhere else."""

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum

import numpy as np

from wavecut_neo4j._compaction.advice import NO_NODE
from wavecut_neo4j._series.backend import SeriesBackend, SeriesBuild
from wavecut_neo4j._series.members import Member, Problem, read_stored
from wavecut_neo4j._series.sources.kinds import source_of
from wavecut_neo4j._series.sources.source import Scan
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._series.store.segments import StoredValues


class Lack(Enum):
    """Why a source lacks stored values. Its text begins a sentence that names the nodes."""

    ABSENT = "Still compacted"
    MISPLACED = "With a list that disagrees with the stored steps"
    NO_LIST = "With a value that is no list of numbers"
    NO_NODE = NO_NODE
    DAMAGED = "In a damaged page or region"
    OUT_OF_REACH = "With values that a restore cannot put back"


# For each reason, the members whose source lacks some value.
OnlyCopies = dict[Lack, set[Member]]

_LACKS = {
    Problem.MISPLACED: Lack.MISPLACED,
    Problem.NO_LIST: Lack.NO_LIST,
}


def source_and_store(build: SeriesBuild, scan: Scan) -> Iterator[tuple[str, Block, StoredValues]]:
    """What the source states and what the store gives, a segment's worth at a time."""
    if not scan.members:
        return
    for name in scan.spans:
        store = build.stores[name]
        for span in store.stretches(store.series.unexpired()):
            yield name, scan.block(name, span), read_stored(store, scan.members, span)


def only_copies(
    backend: SeriesBackend, build: SeriesBuild, scan: Scan, is_compacted: bool
) -> OnlyCopies:
    """Damage counts only if the model `is_compacted`. Otherwise the source has all there is."""
    copies: OnlyCopies = defaultdict(set)
    for name, block, stored in source_and_store(build, scan):
        editor = source_of(backend, build).editor()
        steps = np.arange(block.span.start, block.span.stop)
        released = np.array([member.states[name].released for member in scan.members])[:, None]
        is_lacking = ~block.is_stated & ((steps >= released) | (released == 0))
        is_lost = is_lacking & stored.is_lost & is_compacted
        is_only_copy = is_lacking & ~np.isnan(stored.values)
        can_go_back = (steps < editor.end(build.stores[name].series)) & editor.can_restore
        for row in np.flatnonzero((is_lost | is_only_copy).any(axis=1)).tolist():
            member = scan.members[row]
            if is_lost[row].any():
                copies[Lack.DAMAGED].add(member)
            elif not (is_only_copy[row] & can_go_back).any():
                copies[Lack.OUT_OF_REACH].add(member)
            elif member.has_source(name):
                copies[Lack.ABSENT].add(member)
            else:
                copies[_LACKS[member.problems[name]]].add(member)
    if is_compacted and (absent := absent_with_values(backend, build)):
        copies[Lack.NO_NODE] = absent
    return dict(copies)


def absent_with_values(backend: SeriesBackend, build: SeriesBuild) -> set[Member]:
    """The members whose nodes are gone, and whose values have not been given up."""
    holders: set[Member] = set()
    if absent := backend.absent_members(build):
        for name, store in build.stores.items():
            released = np.array([member.states[name].released for member in absent])[:, None]
            for span in store.stretches(store.series.unexpired()):
                is_held = ~np.isnan(read_stored(store, absent, span).values)
                is_held &= (np.arange(span.start, span.stop) >= released) | (released == 0)
                holders.update(absent[row] for row in np.flatnonzero(is_held.any(axis=1)))
    return holders


def count_nodes(copies: OnlyCopies) -> int:
    return len({member.node for members in copies.values() for member in members})
