"""The first step of a packed sync: which nodes there are, and the new steps in their lists."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavecut.packing import segment_spans
from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._database.names import quote_if_needed
from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.fill_values import Extremes
from wavecut_neo4j._source import columns
from wavecut_neo4j._source.extent import selected_ids
from wavecut_neo4j._source.nodes import check_keys
from wavecut_neo4j._source.spill import Spill
from wavecut_neo4j._source.survey import Survey
from wavecut_neo4j._store.compaction.copies import NODES_PER_BATCH
from wavecut_neo4j._store.compaction.sources import Source, Sources
from wavecut_neo4j._store.compaction.way_back import some_of
from wavecut_neo4j._store.packed.lists import (
    FEWEST_STEPS,
    Finding,
    Listing,
    Lists,
    Standing,
    differing,
)
from wavecut_neo4j._store.packed.troubles import out_of_step, unequal_steps

_SAMPLED = 200


@dataclass
class Intake:
    """What a sync has read. Close it."""

    definition: Definition
    spills: dict[str, Spill]
    findings: list[Finding] = field(default_factory=list)
    """On the lists of the nodes that are members already."""
    newcomers: dict[int, Any] = field(default_factory=dict)
    """The key of each node that is to join, by its id."""
    steps: dict[str, int] = field(default_factory=dict)
    """The number of new steps of each property."""
    ahead: int = 0
    """Further steps, which only some nodes' readings have reached."""

    @classmethod
    def empty(cls, definition: Definition) -> "Intake":
        return cls(definition, {name: Spill() for name in definition.properties})

    @property
    def extremes(self) -> dict[str, Extremes]:
        return {name: spill.extremes for name, spill in self.spills.items()}

    def close(self) -> None:
        for spill in self.spills.values():
            spill.close()


def take_in_members(intake: Intake, lists: Lists, trusting: bool, progress: Progress) -> None:
    """Read the members' new steps. Refuses if any list does not continue its sealed steps."""

    def keep(listing: Listing) -> None:
        if listing.finding.standing is Standing.IN_STEP and listing.finding.new:
            _keep(intake, listing.source, listing.finding.name, listing.finding.new)

    intake.findings = lists.survey(progress, keep, trusting)
    if trouble := out_of_step(lists.model, intake.findings):
        raise InputError(trouble)


def take_in_newcomers(
    intake: Intake, database: Database, found: Survey, progress: Progress
) -> None:
    """Read the selected nodes that are not members, and check that all have as many new steps."""
    definition, called = found.definition, {each.node: each.called for each in intake.findings}
    members = set(called)
    ids = np.setdiff1d(selected_ids(database, definition, found.extent), list(members)).tolist()
    sources = Sources.selected_by(definition)

    def read_some(start: int, stop: int) -> None:
        for node in sources.read(database.read, ids[start:stop]):
            intake.newcomers[node.id], called[node.id] = node.key, node.name
            for name in () if definition.readings else node.values:
                _keep(intake, node, name)

    with progress.step("Reading new nodes" if members else "Reading nodes", len(ids)) as advance:
        size = batch_size(NODES_PER_BATCH, sources.width(database, ids))
        in_batches(len(ids), size, read_some, advance)
    if definition.key:
        check_keys(database, definition, list(intake.newcomers), list(intake.newcomers.values()))
    if members:
        _hold_back_early_newcomers(intake, members, called, progress)
    for name, spill in intake.spills.items():
        nodes = spill.counts.keys() & (members | intake.newcomers.keys())
        counts = {f"{called[node]}": spill.counts[node] for node in sorted(nodes)}
        if counts and (trouble := unequal_steps(name, counts, bool(members and intake.newcomers))):
            raise InputError(trouble)
        intake.steps[name] = max(counts.values(), default=0)


def refuse_a_repeat(intake: Intake, lists: Lists) -> None:
    """Refuse new steps that are the last sealed ones again, as after a retried import."""
    for name, series in lists.series.items():
        steps, spill = intake.steps[name], intake.spills[name]
        grown = [f for f in intake.findings if f.name == name and f.node in spill.counts]
        if not (grown and FEWEST_STEPS <= steps <= series.sealed):
            continue
        some, span = grown[:: 1 + len(grown) // _SAMPLED], segment_spans(0, steps)[0]
        new, first = spill.window([each.node for each in some], span), series.sealed - steps
        slots = np.array([each.slot for each in some])
        old, _ = lists.sealed[name].salvage(slots, range(first, first + len(span)))
        varies = np.fmax.reduce(new, axis=1) - np.fmin.reduce(new, axis=1) > 4 * series.bound
        if varies.any() and not len(differing(new, old, series.bound)):
            own = f"n.{quote_if_needed(name)}"
            raise InputError(
                f"The {steps:,} new steps of {name!r} repeat the last sealed ones, as if they were "
                f"imported twice. Take them off each list that has them, by SET {own} = "
                f"{own}[..-{steps}]. Only if they really are new, add --trust-lists."
            )


def _keep(intake: Intake, node: Source, name: str, last: int | None = None) -> None:
    """Keep the `last` elements of a node's list, or all."""
    value = node.values[name]
    elements = columns.as_list(value)
    try:
        if elements is None:
            columns.lists([value], 1)
        elif elements:
            new = elements[-last:] if last else elements
            intake.spills[name].add(
                node.id, columns.lists([new], len(new), intake.definition.missing)[0]
            )
    except columns.BadValueError as error:
        raise InputError(
            f"Property {name!r} of the node {node.name} {error}. Correct it, and run this again."
        ) from None


def _hold_back_early_newcomers(
    intake: Intake, members: set[int], called: dict[int, str], progress: Progress
) -> None:
    """Until the members have new steps too, it is unknown whether a new node's are past or new."""
    early: Sequence[int] = sorted(
        {
            node
            for spill in intake.spills.values()
            if not members & spill.counts.keys()
            for node in spill.counts
        }
    )
    for node in early:
        del intake.newcomers[node]
    if early:
        progress.note(
            f"{counted(len(early), 'new node has', 'new nodes have')} steps while no member has "
            f"new ones, and will join when they do: {some_of([called[node] for node in early])}."
        )
