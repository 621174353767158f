"""A later sync of a packed model: new nodes join, and new steps are sealed. Old segments stay."""

from collections.abc import Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from wavecut_neo4j._build.segments import neighbours_leaves
from wavecut_neo4j._database import Database, Run
from wavecut_neo4j._jobs.packed.intake import (
    Intake,
    refuse_a_repeat,
    take_in_members,
    take_in_newcomers,
)
from wavecut_neo4j._jobs.packed.reading_intake import take_in_readings
from wavecut_neo4j._jobs.packed.sealing import packed_model, read_adjacency, seal
from wavecut_neo4j._messages.errors import InputError, ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.reports import SyncReport
from wavecut_neo4j._source.cautions import warn_of_fill_values
from wavecut_neo4j._source.survey import Survey
from wavecut_neo4j._store.compaction.guards import (
    rebuild_advice,
    refuse_compacted_sources,
    survey_of_model,
)
from wavecut_neo4j._store.compaction.sources import Sources
from wavecut_neo4j._store.compaction.way_back import some_of
from wavecut_neo4j._store.decode import parents
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel, require_model, update_model
from wavecut_neo4j._store.packed.lists import FEWEST_STEPS, Finding, Lists, Standing
from wavecut_neo4j._store.packed.place import Place, moving
from wavecut_neo4j._store.packed.series import (
    Series,
    changing_lists,
    end_changes,
    remove_unsealed_segments,
    save_series,
)
from wavecut_neo4j._store.packed.skeleton import Joiner, Skeleton, joining, resizing
from wavecut_neo4j._store.publish import clean_up
from wavecut_neo4j._store.tree import read_tree


def continues(model: StoredModel | None, definition: Definition) -> bool:
    """Whether a sync with this definition adds to the model, rather than replacing it."""
    if model is None or not model.definition.pack:
        return False
    stored, wanted = model.definition, _resolved(model, definition)
    if not stored.readings:
        # For lists, the time axis only names positions. It may be added or corrected at any time.
        wanted = replace(wanted, start=stored.start, every=stored.every)
    return wanted == stored


def _resolved(model: StoredModel, definition: Definition) -> Definition:
    """With what the first sync found out, where the definition leaves that open."""
    stored = model.definition
    if definition.readings:
        start = definition.start or stored.start
        definition = replace(definition, start=start, time_type=stored.time_type)
    return replace(definition, key=definition.key or stored.key)


def later_sync(
    database: Database,
    name: str,
    definition: Definition,
    progress: Progress,
    dry_run: bool,
    trust_lists: bool,
) -> SyncReport:
    """Seal the new steps. It can be killed at any point, and run again."""
    timed = Stopwatch()
    held = nullcontext() if dry_run else Lease(database, name).held("sync", progress)
    with held as lease, closing(Intake.empty(definition)) as intake:
        model = require_model(database, name)
        if not continues(model, definition):
            raise ModelBusyError(f"Another job has just changed model {name!r}. Run this again.")
        definition = _resolved(model, definition)
        refuse_compacted_sources(database, name, definition)
        with timed("pull"):
            regions = _undamaged_tree(database, model)
            lists, found = Lists(database, model), survey_of_model(database, model, ())
            take_in_members(intake, lists, trust_lists, progress)
            take_in_newcomers(intake, database, found, progress)
            if definition.readings:
                sealed = lists.series[definition.properties[0]].sealed
                take_in_readings(intake, database, definition, sealed, progress)
            elif model.compacted and not trust_lists:
                refuse_a_repeat(intake, lists)
            warn_of_fill_values(database, definition, intake.extremes, progress)
            skeleton = _skeleton(database, found, regions, intake, lists.series, progress)
        due = {each: steps for each, steps in intake.steps.items() if steps >= FEWEST_STEPS}
        waiting = max((own for each, own in intake.steps.items() if each not in due), default=0)
        has_moved = skeleton.checksums() != (model.edges_checksum, model.members_checksum)
        has_moved |= bool(intake.newcomers)
        is_changed = bool(due) or has_moved or definition != model.definition

        with timed("encode" if dry_run else "write"):
            if lease:
                _tidy_up(lease, model, lists.series, intake, progress)
                if has_moved:
                    _update_tree(lease, model, regions, skeleton, intake, lists.series)
            series = lists.series | {
                each: seal(
                    lease,
                    model.build,
                    lists.series[each],
                    intake.spills[each],
                    steps,
                    skeleton,
                    progress,
                )
                for each, steps in due.items()
            }
            grown = packed_model(
                name, model.build, definition, skeleton, series, model.figures.size_rule
            )
            grown = replace(grown, last_number=model.last_number)
            if lease and is_changed:
                _publish(lease, model, grown, lists.series, series, intake, skeleton, progress)
    return SyncReport(
        name,
        "dry run" if dry_run else "written" if is_changed else "unchanged",
        definition,
        grown.figures,
        timed.seconds,
        sealed_steps=max(due.values(), default=0),
        waiting_steps=waiting + intake.ahead,
    )


def _undamaged_tree(database: Database, model: StoredModel) -> dict[int, dict[str, Any]]:
    regions, damage = read_tree(database, model)
    if damage:
        advice = rebuild_advice(database, model)
        raise InputError(f"Model {model.name!r} is damaged. {damage[0]}\n{advice}")
    return regions


def _skeleton(
    database: Database,
    found: Survey,
    regions: Mapping[int, dict[str, Any]],
    intake: Intake,
    series: Mapping[str, Series],
    progress: Progress,
) -> Skeleton:
    """The members and the newcomers. A newcomer gets a new slot, and a neighbour's leaf."""
    known = {each.node: (each.slot, each.membership.leaf) for each in intake.findings}
    ids = np.array(sorted({*known, *intake.newcomers}), dtype=np.int64)
    if not len(ids):
        raise InputError(f"No {found.definition.kind} node is left to sync. Drop the model.")
    slots, leaves = np.array([known.get(node, (-1, -1)) for node in ids.tolist()]).T
    free = max(slots.max() + 1, *(own.slots for own in series.values()))
    slots[slots < 0] = free + np.arange(len(intake.newcomers))
    adjacency = read_adjacency(database, found, ids, progress)
    leaves = neighbours_leaves(adjacency, leaves, otherwise=len(regions) - 1)
    parent = parents([regions[region] for region in range(len(regions))])
    return Skeleton(parent, ids, slots, leaves, np.column_stack(adjacency.nonzero()))


def _tidy_up(
    lease: Lease,
    model: StoredModel,
    series: Mapping[str, Series],
    intake: Intake,
    progress: Progress,
) -> None:
    """Remove what killed jobs left, and record that lists which the user removed are compacted."""
    clean_up(lease, model, progress)
    remove_unsealed_segments(lease, model)
    end_changes(lease, model)
    for name, own in series.items():
        removed = [f for f in intake.findings if f.name == name and f.standing is Standing.REMOVED]
        moving(name, {f.membership.id: Place(own.sealed) for f in removed}).commit(
            lease, model.build
        )


def _update_tree(
    lease: Lease,
    model: StoredModel,
    regions: Mapping[int, dict[str, Any]],
    skeleton: Skeleton,
    intake: Intake,
    series: Mapping[str, Series],
) -> None:
    rows = np.column_stack([skeleton.ids, skeleton.slots, skeleton.leaves]).tolist()
    joiners = [
        Joiner(node, intake.newcomers[node], slot, leaf)
        for node, slot, leaf in rows
        if node in intake.newcomers
    ]
    places = {name: Place().skipping(range(own.sealed)) for name, own in series.items()}
    joining(model.definition, joiners, {} if model.definition.readings else places).commit(
        lease, model.build
    )
    for change in [
        resizing(regions, skeleton.sizes),
        *skeleton.cut_changes(lease.database, model.build),
    ]:
        change.commit(lease, model.build)


def _publish(
    lease: Lease,
    model: StoredModel,
    grown: StoredModel,
    before: Mapping[str, Series],
    after: Mapping[str, Series],
    intake: Intake,
    skeleton: Skeleton,
    progress: Progress,
) -> None:
    """Show the new segments, and give holes to the nodes that had no new steps, all at once."""
    spans = {name: range(before[name].sealed, own.sealed) for name, own in after.items()}
    idle = {
        name: [node for node in skeleton.ids.tolist() if node not in intake.spills[name].counts]
        for name, span in spans.items()
        if span and not model.definition.readings
    }
    sources = Sources.of(model)

    def work(run: Run) -> None:
        for name, nodes in idle.items():
            places = {}
            for node in sources.lock_and_read(run, nodes) if nodes else ():
                for membership in node.memberships:
                    place = Place.of(membership.carried, name)
                    if np.size(node.values.get(name, ())) > len(place.positions(spans[name].start)):
                        raise ModelBusyError(
                            f"The node {node.name} got its new steps during the sync, so nothing "
                            "was sealed. Run it again once all of them are written."
                        )
                    places[membership.id] = place.skipping(spans[name])
            moving(name, places).run(run, model.name, model.build)
        for series in after.values():
            save_series(run, model.name, model.build, series, model.definition)
        update_model(run, grown)

    with changing_lists(lease, model) if any(idle.values()) else nullcontext():
        lease.transact(work)
    for name, nodes in idle.items():
        _note_gaps(name, spans[name], set(nodes), intake.findings, progress)


def _note_gaps(
    name: str, span: range, idle: set[int], findings: list[Finding], progress: Progress
) -> None:
    if called := [each.called for each in findings if each.name == name and each.node in idle]:
        progress.note(
            f"These nodes had no new steps of {name!r}, and got {len(span):,} gaps: "
            f"{some_of(called)}. What is appended to them next comes after those gaps."
        )
