"""`compact` on a packed model: back the sealed steps up, and take them off the nodes' lists."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from wavecut_neo4j._database import Database, Run, in_batches
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.reports import CompactReport
from wavecut_neo4j._model.time_axis import duration_millis
from wavecut_neo4j._store.compaction.backup import (
    plain_key,
)
from wavecut_neo4j._store.compaction.dependents import note_other_models
from wavecut_neo4j._store.compaction.guards import begin_compaction
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed import archive
from wavecut_neo4j._store.packed.archive import Stretch
from wavecut_neo4j._store.packed.lists import Listing, Lists, Standing
from wavecut_neo4j._store.packed.place import moving
from wavecut_neo4j._store.packed.series import changing_lists, end_changes
from wavecut_neo4j._store.packed.troubles import out_of_step

Keep = int | str | timedelta | None


def steps_to_keep(model: StoredModel, keep: Keep) -> int:
    """Read `--keep`: a number of steps, or a length of time."""
    if keep is None or (not isinstance(keep, bool) and str(keep).strip().isdecimal()):
        return int(str(keep or 0))
    if (axis := model.definition.time_axis) is None:
        raise InputError(
            f"--keep must be a number of steps, not {keep!r}, as model {model.name!r} has no time "
            "axis. To give it one, sync with --start and --every."
        )
    return -(-duration_millis(keep, "--keep") // axis.every)


def compact_packed(
    lease: Lease, model: StoredModel, backup: Path | None, keep: Keep, progress: Progress
) -> CompactReport:
    """Remove all but the newest `keep` of the sealed steps. Unsealed ones always stay."""
    database, lists = lease.database, Lists(lease.database, model)
    kept = steps_to_keep(model, keep)
    ends = {name: max(series.sealed - kept, 0) for name, series in lists.series.items()}
    removable: set[int] = set()

    def notice(listing: Listing) -> None:
        if _stretch(listing, ends):
            removable.add(listing.source.id)

    if trouble := out_of_step(model, lists.survey(progress, notice)):
        raise InputError(trouble)
    if not removable:
        end_changes(lease, model)
        return CompactReport(model.name, 0, 0)
    ids = sorted(removable)
    file = archive.new_file(backup, model.name) if backup else None
    saved = _back_up(database, file, lists, ids, ends, progress) if file else None
    earlier = Path(model.backup_file) if model.backup_file else None
    begin_compaction(lease, model, None, backup or earlier)
    with changing_lists(lease, model):
        counts = _trim(lease, lists, ids, ends, saved, progress)
    if not model.compacted:
        note_other_models(database, model, progress)
    return CompactReport(
        model.name, counts["removed"], counts["kept"], counts["steps"], str(file) if file else None
    )


def _stretch(listing: Listing, ends: dict[str, int]) -> tuple[Stretch, int] | None:
    """The steps that may go from a list, and how many of its elements they are."""
    finding, node = listing.finding, listing.source
    place, end = finding.place, ends[finding.name]
    positions = place.positions(end)
    if not (len(positions) and finding.standing is Standing.IN_STEP and node.has_label):
        return None
    if type(listing.value) is not list or len(node.memberships) > 1:
        return None
    gone: list[Any] = listing.value[: len(positions)]
    values = np.full(end - place.start, np.nan, dtype=object)
    values[positions - place.start] = gone
    is_ours = (gone == listing.decoded[: len(gone)]) | np.isnan(listing.decoded[: len(gone)])
    blurred = len(values) if is_ours.all() else int(positions[is_ours.argmin()] - place.start)
    key = plain_key(node.key)
    return Stretch(finding.slot, key, finding.name, place.start, values.tolist(), blurred), len(
        gone
    )


def _back_up(
    database: Database,
    file: Path,
    lists: Lists,
    ids: list[int],
    ends: dict[str, int],
    progress: Progress,
) -> set[bytes]:
    """Write the file and read it back. Returns a token for each of its lines."""

    def write(add: Callable[[Stretch], None]) -> None:
        def save(start: int, stop: int) -> None:
            for listing in lists.of(lists.sources.read(database.read, ids[start:stop])):
                if found := _stretch(listing, ends):
                    add(found[0])

        with progress.step("Writing the backup", len(ids)) as advance:
            in_batches(len(ids), lists.batch, save, advance)

    return archive.write_file(file, lists.sources, write)


def _trim(
    lease: Lease,
    lists: Lists,
    ids: list[int],
    ends: dict[str, int],
    saved: set[bytes] | None,
    progress: Progress,
) -> Counter[str]:
    """Shorten each list and move its place in one transaction, under the node's lock."""
    model, counts = lists.model, Counter[str]()

    def removable(listings: list[Listing], name: str) -> Iterator[tuple[Listing, int]]:
        for listing in listings:
            found = _stretch(listing, ends) if listing.finding.name == name else None
            if found and (saved is None or archive.token(found[0]) in saved):
                yield listing, found[1]

    def trim_some(run: Run, own: list[int]) -> Counter[str]:
        listings, done = lists.of(lists.sources.lock_and_read(run, own)), Counter[str]()
        trimmed = set[int]()
        for name, end in ends.items():
            going = list(removable(listings, name))
            rests = {each.source.id: each.value[count:] or None for each, count in going}
            lists.sources.assign(run, name, rests)
            places = {e.finding.membership.id: e.finding.place.from_position(end) for e, _ in going}
            moving(name, places).run(run, model.name, model.build)
            done.update(removed=len(going), steps=sum(count for _, count in going))
            trimmed |= rests.keys()
        return done + Counter(kept=len(own) - len(trimmed))

    def batch(start: int, stop: int) -> None:
        counts.update(lease.transact(lambda run: trim_some(run, ids[start:stop])))

    with progress.step("Removing sealed steps", len(ids)) as advance:
        in_batches(len(ids), lists.batch, batch, advance)
    return counts
