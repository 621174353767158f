"""The first sync of a packed model: fit a tree, seal all steps, and publish a new build."""

from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

import wavecut
from wavecut.packing import Layout, choose_tree, segment_spans
from wavecut.updating import overlaps
from wavecut_neo4j._database import Database
from wavecut_neo4j._jobs.packed.intake import Intake, take_in_newcomers
from wavecut_neo4j._jobs.packed.reading_intake import take_in_readings
from wavecut_neo4j._jobs.packed.sealing import packed_model, read_adjacency, seal
from wavecut_neo4j._jobs.plugin import plugin_status
from wavecut_neo4j._messages.errors import InputError, ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._model.arrays import Ids
from wavecut_neo4j._model.bounds import bound_of
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.drift import Before, Drift, Numbering, carry_over
from wavecut_neo4j._model.reports import SyncReport
from wavecut_neo4j._source.cautions import warn_of_bands, warn_of_fill_values
from wavecut_neo4j._source.memory import check_memory
from wavecut_neo4j._source.survey import Survey, survey
from wavecut_neo4j._store.compaction.guards import end_compaction, replaceable_model
from wavecut_neo4j._store.lease import Lease, wait_until_free
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.numbers import StoredLeaves, leaves_among
from wavecut_neo4j._store.packed.series import Series, save_series
from wavecut_neo4j._store.packed.skeleton import Joiner, Skeleton, joining, write_regions
from wavecut_neo4j._store.publish import clean_up, publish, retire
from wavecut_neo4j._store.schema import OWN_NAMES
from wavecut_neo4j._store.size import skeleton_bytes
from wavecut_neo4j._store.write import new_build_id

_SMALLEST = "Of the sizes tried, this one makes the store smallest."
# The tree stays while the series grow, so it is chosen for at least this many steps.
_STEPS_EXPECTED = 1024


def first_sync(
    database: Database, name: str, definition: Definition, progress: Progress, dry_run: bool
) -> SyncReport:
    """Pack the lists as they are now, in place of any model of that name."""
    timed = Stopwatch()
    if not dry_run:
        wait_until_free(database, name, progress)
    before = replaceable_model(database, name, definition, progress)
    with closing(Intake.empty(definition)) as intake:
        with timed("pull"):
            found = _checked(survey(database, definition, OWN_NAMES, progress))
            definition = found.definition
            take_in_newcomers(intake, database, found, progress)
            if definition.readings:
                take_in_readings(intake, database, definition, 0, progress)
            warn_of_fill_values(database, definition, intake.extremes, progress)
            series = {each: _new_series(definition, each, intake) for each in intake.spills}
            ids = np.array(sorted(intake.newcomers))
            adjacency = read_adjacency(database, found, ids, progress)
        with timed("fit"), progress.step("Fitting"):
            tree = _fit(definition, adjacency, ids, intake, series)
        leaves = tree.leaves[tree.labels]
        # A leaf's members get consecutive slots, so that they share pages.
        slots = np.argsort(np.argsort(leaves, kind="stable"))
        pairs = np.column_stack(adjacency.nonzero())
        skeleton = Skeleton(tree.regions.parent, ids, slots, leaves, pairs)
        _warn_of_no_jar(database, progress)
        pack = partial(_pack, name, definition, skeleton, series, intake, progress)
        if dry_run:
            with timed("encode"):
                model, drift = pack(None, 0), Drift()
        else:
            with Lease(database, name).held("sync", progress) as lease, timed("write"):
                live = _make_room(lease, definition, before, progress)
                build = new_build_id()
                numbers, last_number, drift = _number_leaves(database, live, ids, tree)
                write_regions(lease, build, tree.regions, numbers)
                _write_members(lease, build, definition, skeleton, intake)
                model = replace(pack(lease, build), last_number=last_number)
                if handover := publish(lease, model, replaces=live):
                    retire(lease, handover, progress)
    warn_of_bands(database, definition, model.figures, OWN_NAMES, progress)
    report = SyncReport(
        name,
        "written",
        definition,
        model.figures,
        timed.seconds,
        waiting_steps=intake.ahead,
        **vars(drift),
    )
    steps = max(intake.steps.values())
    return replace(report, outcome="dry run" if dry_run else "written", sealed_steps=steps)


def _checked(found: Survey) -> Survey:
    """Refuse what cannot be packed, and a segment that would not fit in memory."""
    longest = {}
    for name, length in found.lengths.items():
        if length is None:
            raise InputError(f"--pack is for lists, and {name!r} is a number. Leave one out.")
        longest[name] = max(map(len, segment_spans(0, length)), default=1)
    check_memory([replace(found, lengths=longest)], advice="Narrow it with --where")
    return found


def _new_series(definition: Definition, name: str, intake: Intake) -> Series:
    if not (extremes := list(intake.extremes[name].holders)):
        raise InputError(f"Property {name!r} has no number on any selected node. Choose another.")
    if not (bound := bound_of(definition.max_error, name, max(extremes) - min(extremes))):
        raise InputError(
            f"All values of {name!r} are equal so far, so a share of their range is no bound. "
            "Give --max-error as an amount, which later steps must keep to as well."
        )
    return Series(name, bound)


def _fit(
    definition: Definition,
    adjacency: sparse.csr_array,
    ids: Ids,
    intake: Intake,
    series: dict[str, Series],
) -> wavecut.Tree:
    """Fit the tree to the newest segment of each property."""
    newest = {name: segment_spans(0, steps)[-1] for name, steps in intake.steps.items()}
    expected = sum(max(steps, _STEPS_EXPECTED) for steps in intake.steps.values())
    return choose_tree(
        adjacency,
        [
            (intake.spills[name].window(ids.tolist(), span), series[name].bound)
            for name, span in newest.items()
        ],
        regions=definition.regions,
        cut_edges=definition.cut_edges,
        segments=expected / sum(map(len, newest.values())),
        tree_bytes=lambda tree: skeleton_bytes(0, len(tree.regions), Layout.of(tree).borders),
        seed=definition.seed,
    )


def _warn_of_no_jar(database: Database, progress: Progress) -> None:
    if not (status := plugin_status(database, is_local=False)).installed:
        progress.note(
            "Warning: this server lacks wavecut's jar, so Cypher will not be able to read the "
            f"packed values there. Python and the commands can. {status.next_step}"
        )


def _make_room(
    lease: Lease, definition: Definition, before: StoredModel | None, progress: Progress
) -> StoredModel | None:
    """Check again under the lease that the live model may go, and remove stale builds."""
    live = replaceable_model(lease.database, lease.model, definition, progress)
    if (live and live.version) != (before and before.version):
        raise ModelBusyError(
            f"Another job changed model {lease.model!r} while this one was reading. Run it again."
        )
    if live and live.compacted:
        end_compaction(lease)
    clean_up(lease, live, progress)
    return live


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
    lease: Lease, build: int, definition: Definition, skeleton: Skeleton, intake: Intake
) -> None:
    rows = np.column_stack([skeleton.ids, skeleton.slots, skeleton.leaves]).tolist()
    joiners = [Joiner(node, intake.newcomers[node], slot, leaf) for node, slot, leaf in rows]
    joining(definition, joiners, {}).commit(lease, build)
    for change in skeleton.cut_changes(lease.database, build):
        change.commit(lease, build)


def _pack(
    name: str,
    definition: Definition,
    skeleton: Skeleton,
    empty: dict[str, Series],
    intake: Intake,
    progress: Progress,
    lease: Lease | None,
    build: int,
) -> StoredModel:
    """Seal every property. Without a lease, only measure."""

    def save(series: Series) -> Series:
        if lease:
            lease.transact(lambda run: save_series(run, name, build, series, definition))
        return series

    sealed = {
        each: save(
            seal(
                lease, build, save(own), intake.spills[each], intake.steps[each], skeleton, progress
            )
        )
        for each, own in empty.items()
    }
    is_searched = definition.regions is None and definition.cut_edges is None
    return packed_model(
        name, build, definition, skeleton, sealed, _SMALLEST if is_searched else None
    )
