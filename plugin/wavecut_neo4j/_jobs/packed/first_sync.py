"""The first sync of a packed model: fit a tree, seal all steps, and publish a new build."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

import wavecut
from wavecut.packing import Layout, choose_tree, segment_spans
from wavecut.updating import overlaps
from wavecut_neo4j._database import Database
from wavecut_neo4j._jobs.packed.sealing import look_at_source, packed_model, read_adjacency, seal
from wavecut_neo4j._jobs.plugin import plugin_status
from wavecut_neo4j._jobs.replacing import make_room, refuse_overtaken
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._model.arrays import Ids
from wavecut_neo4j._model.bounds import bound_of
from wavecut_neo4j._model.choices import SyncChoices
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.drift import Before, Drift, Numbering, carry_over
from wavecut_neo4j._model.reports import SyncReport
from wavecut_neo4j._series.feeds.feed import Sighting
from wavecut_neo4j._series.keeper import Bequest
from wavecut_neo4j._series.store import Series
from wavecut_neo4j._source.cautions import warn_of_bands
from wavecut_neo4j._source.memory import check_memory
from wavecut_neo4j._source.survey import Survey, survey
from wavecut_neo4j._store.compaction.guards import replaceable_model
from wavecut_neo4j._store.lease import Lease, wait_until_free
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.numbers import StoredLeaves, leaves_among
from wavecut_neo4j._store.packed.ground import PackedGround
from wavecut_neo4j._store.packed.left_behind import LeftBehind
from wavecut_neo4j._store.packed.skeleton import Skeleton, join, write_regions
from wavecut_neo4j._store.publish import publish, retire
from wavecut_neo4j._store.schema import OWN_NAMES
from wavecut_neo4j._store.size import skeleton_bytes
from wavecut_neo4j._store.write import new_build_id

_SMALLEST = "Of the sizes tried, this one makes the store smallest."
# The tree stays while the series grow, so it is chosen for at least this many steps.
_STEPS_EXPECTED = 1024


def first_sync(
    database: Database, name: str, definition: Definition, choices: SyncChoices, progress: Progress
) -> SyncReport:
    """Pack the source as it is now, in place of any model of that name."""
    timed, drift = Stopwatch(), Drift()
    if not choices.dry_run:
        wait_until_free(database, name, progress)
    before, bequest = replaceable_model(database, name, definition, choices, progress)
    with timed("pull"):
        found = _checked(survey(database, definition, OWN_NAMES, progress))
        definition = found.definition
        ground = PackedGround(database, name, new_build_id(), definition, progress)
        ground.open_stores({each: Series(each, 0) for each in definition.properties})
        sighting = look_at_source(database, ground, found, choices, progress)
        _set_bounds(ground, sighting)
        _inherit(database, ground, sighting, before, bequest)
        ids = np.array([each.node for each in sighting.members])
        adjacency = read_adjacency(database, found, ids, progress)
    with timed("fit"), progress.step("Fitting"):
        tree = _fit(ground, sighting, adjacency)
    skeleton = Skeleton.of(tree.regions.parent, sighting.members, adjacency)
    _warn_of_no_jar(database, progress)

    held = nullcontext() if choices.dry_run else Lease(database, name).held("sync", progress)
    with held as lease, timed("write" if lease else "encode"):
        if lease:
            live = make_room(lease, definition, choices, progress)
            refuse_overtaken(name, before, live)
            numbers, last_number, drift = _number_leaves(database, live, ids, tree)
            write_regions(lease, ground.build, tree.regions, numbers)
            _write_members(lease, ground, sighting, skeleton)
        intake = seal(ground, sighting, skeleton, lambda intake: None, progress)
        is_searched = definition.regions is None and definition.cut_edges is None
        model = packed_model(ground, skeleton, _SMALLEST if is_searched else None)
        if lease:
            lease.transact(lambda run: ground.save_stores(run, next_version=True))
            if handover := publish(lease, replace(model, last_number=last_number), replaces=live):
                retire(lease, handover, progress)
    warn_of_bands(database, definition, model.figures, OWN_NAMES, progress)
    return SyncReport(
        name,
        "written" if lease else "dry run",
        definition,
        model.figures,
        timed.seconds,
        sealed_steps=intake.sealed,
        waiting_steps=intake.waiting,
        **vars(drift),
    )


def _checked(found: Survey) -> Survey:
    """Refuse what cannot be packed, and a segment that would not fit in memory."""
    longest = {}
    for name, length in found.lengths.items():
        if length is None:
            raise InputError(f"--pack is for lists, and {name!r} is a number. Leave one out.")
        longest[name] = max(map(len, segment_spans(0, length)), default=1)
    check_memory([replace(found, lengths=longest)], advice="Narrow it with --where")
    return found


def _set_bounds(ground: PackedGround, sighting: Sighting) -> None:
    for name, store in ground.stores.items():
        if not (extremes := list(sighting.extremes[name].holders)):
            raise InputError(
                f"Property {name!r} has no number on any selected node. Choose another."
            )
        if not (bound := bound_of(ground.definition.max_error, name, np.ptp(extremes).item())):
            raise InputError(
                f"All values of {name!r} are equal so far, so a share of their range is no bound. "
                "Give --max-error as an amount, which later steps must keep to as well."
            )
        store.series = replace(store.series, bound=bound)


def _inherit(
    database: Database,
    ground: PackedGround,
    sighting: Sighting,
    before: StoredModel | None,
    bequest: Bequest | None,
) -> None:
    """Record which values are the approximations of an earlier model of this name."""
    ground.backup = Path(before.backup_file) if before and before.backup_file else None
    keys = {each.node: each.key for each in sighting.members}
    bequest = bequest or LeftBehind(database, ground.name, 0).bequest(keys, ground.definition)
    sighting.notes += filter(None, [bequest.hand_to(ground, sighting)])


def _fit(ground: PackedGround, sighting: Sighting, adjacency: sparse.csr_array) -> wavecut.Tree:
    """Fit the tree to the newest segment of each property, and give each node a leaf and a slot."""
    newest = {name: segment_spans(0, stop)[-1] for name, stop in sighting.stops.items()}
    expected = sum(max(stop, _STEPS_EXPECTED) for stop in sighting.stops.values())
    tree = choose_tree(
        adjacency,
        [
            (sighting.block(name, sighting.members, span).values, ground.stores[name].series.bound)
            for name, span in newest.items()
        ],
        regions=ground.definition.regions,
        cut_edges=ground.definition.cut_edges,
        segments=expected / sum(map(len, newest.values())),
        tree_bytes=lambda tree: skeleton_bytes(0, len(tree.regions), Layout.of(tree).borders),
        seed=ground.definition.seed,
    )
    leaves = tree.leaves[tree.labels]
    # A leaf's members get consecutive slots, so that they share pages.
    for slot, row in enumerate(np.argsort(leaves, kind="stable").tolist()):
        sighting.members[row].slot, sighting.members[row].leaf = slot, int(leaves[row])
    return tree


def _warn_of_no_jar(database: Database, progress: Progress) -> None:
    if not (status := plugin_status(database, is_local=False)).installed:
        progress.note(
            "Warning: this server lacks wavecut's jar, so Cypher will not be able to read the "
            f"packed values there. Python and the commands can. {status.next_step}"
        )


def _number_leaves(
    database: Database, live: StoredModel | None, ids: Ids, tree: wavecut.Tree
) -> Numbering:
    before, old = Before({}, 0), np.full(len(ids), -1)
    if live:
        stored = StoredLeaves.read(database, live)
        before = stored.before(database)
        old = stored.numbers_of(leaves_among(ids, *stored.memberships(database)))
    return carry_over(before, overlaps(old, tree.labels), tree.n_regions, {})


def _write_members(
    lease: Lease, ground: PackedGround, sighting: Sighting, skeleton: Skeleton
) -> None:
    ground.lease = lease
    join(lease, ground, sighting.members)
    for change in skeleton.cut_changes(lease.database, ground.build):
        change.commit(lease, ground.build)
    lease.transact(lambda run: ground.save_stores(run, next_version=False))
