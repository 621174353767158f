"""A later sync of a packed model: new nodes join, and the store takes in what is new or changed."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from wavecut_neo4j._build.segments import neighbours_leaves
from wavecut_neo4j._database import Database, Run
from wavecut_neo4j._jobs.packed.sealing import look_at_source, packed_model, read_adjacency, seal
from wavecut_neo4j._messages.errors import InputError, ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._model.choices import SyncChoices
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.reports import SyncReport
from wavecut_neo4j._series.ground import Member
from wavecut_neo4j._series.intake import Intake
from wavecut_neo4j._source.survey import Survey
from wavecut_neo4j._store.compaction.guards import (
    rebuild_advice,
    refuse_compacted_sources,
    survey_of_model,
)
from wavecut_neo4j._store.decode import parents
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel, require_model, update_model
from wavecut_neo4j._store.packed.ground import PackedGround
from wavecut_neo4j._store.packed.skeleton import Skeleton, join, resizing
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
    database: Database, name: str, definition: Definition, choices: SyncChoices, progress: Progress
) -> SyncReport:
    """Take in the new, late and corrected steps. It can be killed at any point, and run again."""
    timed = Stopwatch()
    held = nullcontext() if choices.dry_run else Lease(database, name).held("sync", progress)
    with held as lease:
        model = require_model(database, name)
        if not continues(model, definition):
            raise ModelBusyError(f"Another job has just changed model {name!r}. Run this again.")
        definition = _resolved(model, definition)
        refuse_compacted_sources(database, name, definition)
        with timed("pull"):
            regions, found = _undamaged_tree(database, model), survey_of_model(database, model, ())
            ground = PackedGround.of(
                database, replace(model, definition=definition), progress, lease
            )
            sighting = look_at_source(database, ground, found, choices, progress)
            skeleton = _skeleton(database, ground, found, regions, sighting.members, progress)
        joining = [each for each in sighting.members if each.link < 0]
        has_moved = joining or skeleton.checksums() != (
            model.edges_checksum,
            model.members_checksum,
        )

        def grown() -> StoredModel:
            own = packed_model(ground, skeleton, model.figures.size_rule)
            return replace(own, last_number=model.last_number)

        def is_changed(intake: Intake) -> bool:
            return (
                bool(intake.sealed or intake.amended or has_moved) or definition != model.definition
            )

        def save(run: Run) -> None:
            ground.save_stores(run, next_version=True)
            update_model(run, grown())

        def publish(intake: Intake) -> None:
            if lease and is_changed(intake):
                lease.transact(save)

        with timed("write" if lease else "encode"):
            if lease:
                clean_up(lease, model, progress)
                ground.tidy_up()
            if lease and has_moved:
                join(lease, ground, joining)
                changes = skeleton.cut_changes(database, model.build)
                for change in (resizing(regions, skeleton.sizes), *changes):
                    change.commit(lease, model.build)
            intake = seal(ground, sighting, skeleton, publish, progress)
            if intake.amended:
                ground.tidy_up()
    return SyncReport(
        name,
        ("written" if is_changed(intake) else "unchanged") if lease else "dry run",
        definition,
        grown().figures,
        timed.seconds,
        sealed_steps=intake.sealed,
        waiting_steps=intake.waiting,
        amended_values=intake.amended,
    )


def _undamaged_tree(database: Database, model: StoredModel) -> dict[int, dict[str, Any]]:
    regions, damage = read_tree(database, model)
    if damage:
        advice = rebuild_advice(database, model)
        raise InputError(f"Model {model.name!r} is damaged. {damage[0]}\n{advice}")
    return regions


def _skeleton(
    database: Database,
    ground: PackedGround,
    found: Survey,
    regions: Mapping[int, dict[str, Any]],
    members: Sequence[Member],
    progress: Progress,
) -> Skeleton:
    """Give each node that is to join a new slot, and a neighbour's leaf."""
    adjacency = read_adjacency(database, found, np.array([m.node for m in members]), progress)
    leaves = neighbours_leaves(adjacency, np.array([m.leaf for m in members]), len(regions) - 1)
    used = [each.slot + 1 for each in members] + [s.series.slots for s in ground.stores.values()]
    free = count(max(used))
    for member, leaf in zip(members, leaves.tolist(), strict=True):
        if member.link < 0:
            member.slot, member.leaf = next(free), leaf
    return Skeleton.of(parents([regions[i] for i in range(len(regions))]), members, adjacency)
