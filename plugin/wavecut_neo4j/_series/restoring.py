"""Restoring a packed model's source: the members by their slots, and other nodes by their keys."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from wavecut_neo4j._compaction.backup import Backup, Key
from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._regions.compaction.routines import Tally
from wavecut_neo4j._series.archive import Archive, definition_of
from wavecut_neo4j._series.ground import Batch, Ground, Member, Trouble
from wavecut_neo4j._series.recovery import recover
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import Looking, Recovery
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._series.store.store import Store
from wavecut_neo4j._series.survey import can_make_again, census_of, feed_of, look


def put_back(ground: Ground, backups: Sequence[Backup], choices: RestoreChoices) -> Tally:
    """Write all that can go back. The store stays as it is."""
    tally, sighting = Tally(rejections=ground.rejections), look(ground, Looking())
    members, sealed = sighting.members, {n: own.series.sealed for n, own in ground.stores.items()}
    tally.is_lossless = not any(own.series.bound for own in ground.stores.values())
    if not can_make_again(ground) and choices.discard_compacted:
        tally.counts.update(discarded=len(census_of(ground, sighting)))
        for member in members:
            for name, entry in member.entries.items():
                member.entries[name] = replace(entry, released=Runs.between(0, sealed[name]))
    ground.record(members)
    if not can_make_again(ground):
        return tally

    own = [file for file in backups if file.header.build == ground.build]
    if own and members and ground.is_compacted:
        ground.set_compacted(
            True, choices.backup if choices.backup and choices.backup.is_dir() else None
        )
    # An earlier build's backup knows the members by key, unless this build has its own to restore.
    is_partial = any(e.marks or e.absent for each in members for e in each.entries.values())
    are_strangers = backups and not (own or is_partial or census_of(ground, sighting))
    known = [] if are_strangers else members
    with closing(Archive(backups, ground.definition)) as archive:
        whole, slots = range(max(sealed.values(), default=0)), {each.slot for each in known}
        tally.counts += _restore(ground, known, archive, whole, slots, choices)
        if own:
            _restore_by_key(ground, known, own[-1], archive, sealed, choices, tally)
    if backups and not own:
        with closing(Archive(backups, definition_of(backups[-1]))) as archive:
            _restore_by_key(ground, known, backups[-1], archive, sealed, choices, tally)
    return tally


def _restore_by_key(
    ground: Ground,
    members: Sequence[Member],
    newest: Backup,
    archive: Archive,
    sealed: dict[str, int],
    choices: RestoreChoices,
    tally: Tally,
) -> None:
    """Restore the records that no member has taken, to the nodes that have their keys."""
    build, definition = newest.header.build, definition_of(newest)
    slots = {each.slot if build == ground.build else -1 for each in members}
    keys = {key for (its, slot), key in archive.keys.items() if its == build and slot not in slots}
    if not (keys := keys - {Key.of(each.key).text for each in members}) and members:
        return
    stores = {}
    for name in definition.properties:
        bound, extent = newest.more.get("bounds", {}).get(name, 0), archive.extent(build, name)
        stores[name] = Store(Series(name, bound, max(sealed.get(name, 0), extent.stop)), None)
    theirs, others = ground.without_model(build, definition, stores), list[Member]()
    ids = sorted(set(theirs.labelled_ids()) - {each.node for each in members})
    theirs.read("Finding the nodes of the backup", ids, lambda own: others.extend(own.members), 1)
    owners = [
        each
        for each in others
        if Key.of(each.key).text in keys or any(entry.marks for entry in each.entries.values())
    ]
    tally.counts["lost_nodes"] = lost = len(keys - {Key.of(each.key).text for each in owners})
    if lost and len(others) > len(owners) and not choices.trust_keys:
        tally.doubtful = {each.node: each.name for each in owners}
        return
    whole = range(max(store.series.sealed for store in stores.values()))
    tally.counts += _restore(theirs, owners, archive, whole, slots, choices)
    tally.rejections = [*tally.rejections, *theirs.rejections]
    if not (tally.counts["improvable"] or tally.rejections):
        theirs.forget_ledger()


def _restore(
    ground: Ground,
    members: Sequence[Member],
    archive: Archive,
    whole: range,
    taken: set[int],
    choices: RestoreChoices,
) -> Counter[str]:
    feed, counts = feed_of(ground), Counter[str]()
    troubles = {(each.node, each.link): each.troubles for each in members}

    def restore_some(span: range, batch: Batch) -> Counter[str]:
        for member in batch.members:
            member.troubles = dict(troubles.get((member.node, member.link), {}))
        holdings, recoveries, done = feed.holdings(batch, span), list[Recovery](), Counter[str]()
        for name, store in ground.stores.items():
            part = range(span.start, min(span.stop, store.series.sealed))
            own = [each for each in holdings if name in each.items]
            stored = store.read([each.member.slot for each in own], part)
            for holding, *row in zip(own, *stored, strict=True):
                saved = archive.find(holding.member, name, part, ground.build, taken)
                if is_stranger := holding.member.link < 0:
                    holding = feed.placed_by_key(holding, name, saved.items, bool(taken))
                where = store.series, part, feed.axis, ground.now
                recovery, lost = recover(holding, name, saved, (row[0], row[1]), *where)
                if lost and not is_stranger and choices.discard_compacted:
                    entry = replace(recovery.entry, released=recovery.entry.released | lost)
                    recovery, lost = recovery._replace(entry=entry), Runs()
                    done.update(discarded=1)
                recoveries += [recovery] * (is_stranger or not lost)
        done += feed.put_back(batch, span, recoveries, choices)
        for (member, *_), name, *_ in recoveries:
            entry = member.entries[name]
            steps = feed.axis.nearest(entry.marks.at)
            is_inside = (steps >= span.start) & ((steps < span.stop) | (span.stop == whole.stop))
            steps = steps[is_inside & ~entry.absent.covers(steps)]
            done.update(approximate=len(steps), improvable=int(entry.saved.covers(steps).sum()))
        # A merged node goes on with one membership, once the other's steps are dealt with.
        merged = [each for each in batch.members if Trouble.MERGED in each.troubles.values()]
        if span.stop == whole.stop:
            batch.leave([each for each in merged if all(e.released for e in each.entries.values())])
        return done

    ids = sorted({each.node for each in members})
    for span, width in feed.spans([], whole) if ids else ():
        counts += ground.change("Restoring", ids, partial(restore_some, span), width)
    return counts
