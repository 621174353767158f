"""A packed model as the keeper of its source's values, whichever feed they come from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from wavecut_neo4j._compaction.backup import ITEMS, Backup, Header, new_file, token, write_backup
from wavecut_neo4j._compaction.census import Census
from wavecut_neo4j._definition.choices import CompactChoices, RestoreChoices, SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._regions.compaction.advice import About, out_of_step
from wavecut_neo4j._regions.compaction.routines import Tally, guard
from wavecut_neo4j._series.archive import description_of
from wavecut_neo4j._series.ground import Ground, Trouble
from wavecut_neo4j._series.ledger import Entry, Marks
from wavecut_neo4j._series.removal import Removal
from wavecut_neo4j._series.restoring import put_back
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._series.sources.feed import Looking, Sighting
from wavecut_neo4j._series.survey import census_of, look
from wavecut_neo4j._time.axis import steps_in, time_text


class Bequest(NamedTuple):
    """What must outlive a build: which of the source's values are its approximations."""

    entries: dict[int, dict[str, Entry]]
    """By node id and property."""
    errors: dict[str, float]
    definition: Definition

    def hand_to(self, ground: Ground, sighting: Sighting) -> str | None:
        """Enter it in the ledger of a new build. Returns a warning, if it concerns that."""
        old, new, count = self.definition, ground.definition, 0
        for member in sighting.members if bool(old.readings) == bool(new.readings) else ():
            for name in member.entries.keys() & self.entries.get(member.node, {}).keys():
                own, store = self.entries[member.node][name], ground.stores[name]
                kept, entry = own.for_heirs(), member.entries[name]
                if new.readings and new.time_axis and new.time_axis != old.time_axis:
                    steps = new.time_axis.nearest(own.marks.at)
                    kept = Entry(marks=own.marks, saved=Runs.of(steps[steps >= 0]))
                elif first := own.absent.leading * (not new.readings):
                    kept = Entry(marks=Marks(own.marks.at - first, own.marks.prints))
                member.entries[name] = replace(kept, absent=entry.absent, seen=entry.seen)
                store.series = replace(store.series, inherited=self.errors[name])
                count += len(own.marks)
        if not count:
            return None
        return (
            f"Warning: {count:,} values are an earlier model's approximations, so their error can "
            f"be {max(self.errors.values()):g} more than the new bound. "
        ) + about(ground).for_exact_values() * bool(ground.backup)


def about(ground: Ground) -> About:
    first, backup = ground.definition.properties[0], ground.backup
    return About(
        ground.name, first, ground.is_compacted, bool(backup), backup, ground.definition.ingested
    )


class SeriesKeeper:
    """See `routines.Keeper`."""

    def __init__(self, ground: Ground):
        self.ground, self.about = ground, about(ground)

    def census(self) -> Census:
        return census_of(self.ground, look(self.ground, Looking()))

    def prepare(self, choices: CompactChoices) -> None:
        ground, sighting = self.ground, look(self.ground, Looking())
        if any(each.troubles for each in sighting.members):
            raise InputError(out_of_step(self.about, sighting.members, census_of(ground, sighting)))
        ground.record(sighting.members)
        kept = steps_in(choices.keep or 0, ground.definition.time_axis, "--keep")
        stops = {name: max(own.series.sealed - kept, 0) for name, own in ground.stores.items()}
        self._removal, self._choices = (
            Removal(ground, sighting.members, stops, choices.snap),
            choices,
        )

    def save(self, backup: Path) -> Path:
        ground, definition = self.ground, self.ground.definition
        file = new_file(backup, ground.name)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write --backup {file.parent}: {error.strerror}.") from error
        labels, key = definition.labels, definition.key or ""
        header = Header(ground.name, ground.build, labels, key, definition.properties)
        with write_backup(file, header, ITEMS, description_of(ground)) as out:
            self._removal.save(out.write_line)
        return file

    def begin(self, backup: Backup | None) -> None:
        self.ground.set_compacted(True, self._choices.backup if backup and backup.nodes else None)

    def remove(self, backup: Backup | None) -> Counter[str]:
        saved = set(map(token, backup.lines())) if backup else None
        if backup and not saved:
            backup.path.unlink()
        return self._removal.remove(saved)

    def put_back(self, backups: Sequence[Backup], choices: RestoreChoices) -> Tally:
        return put_back(self.ground, backups, choices)

    def end(self) -> None:
        if self.ground.is_compacted:
            self.ground.set_compacted(False, None)

    def check_replaceable(self, new: Definition | None, choices: SyncChoices) -> Bequest:
        """Refuse a `new` build, or a drop, unless every value stays at hand and keeps its time."""
        _refuse_losing_ingested(self.ground, is_dropping=new is None)
        ground, sighting = self.ground, look(self.ground, Looking(trusting=choices.trust_lists))
        if choices.force and not (ground.is_compacted or ground.definition.readings):
            _release_replaced(ground, sighting)
        guard(self.about, census_of(ground, sighting), is_dropping=new is None)
        if new:
            self._refuse_shifts(sighting, new, choices.force)
        return _bequest(ground, sighting)

    def _refuse_shifts(self, sighting: Sighting, new: Definition, is_forced: bool) -> None:
        """A new build reads each list from position 0."""
        name, axis = self.ground.name, self.ground.definition.time_axis
        if sighting.repeat:
            raise InputError(sighting.repeat)
        if not is_forced and any(Trouble.REPLACED in m.troubles.values() for m in sighting.members):
            raise InputError(out_of_step(self.about, sighting.members, Census()))
        lists = [e for each in sighting.members for e in each.entries.values() if e.known]
        if not any(each.absent for each in lists):
            return
        first = lists[0].absent.leading
        if not all(each.released and each.absent == Runs.between(0, first) for each in lists):
            restore = command("restore", name)
            raise InputError(f"Some lists skip steps. First give them all positions: {restore}")
        if axis and new.time_axis == axis:
            raise InputError(
                f"The lists have lost their first {first:,} steps, so a rebuild with this --start "
                f"would shift every time. To give those steps up, add --start "
                f"{time_text(axis.at(first))}. To keep them: {command('sync', name)}"
            )

    def bequest(self) -> Bequest:
        return _bequest(self.ground, look(self.ground, Looking()))


def _refuse_losing_ingested(ground: Ground, is_dropping: bool) -> None:
    """No restore can give a source the values of an ingested model, or those before its start."""
    name, series = ground.name, [store.series for store in ground.stores.values()]
    is_early = any(own.first < 0 for own in series)
    if not any(own.totals.values for own in series) or not (ground.definition.ingested or is_early):
        return
    save = f"To save them: {command('series', name, '--long', '-o', 'values.parquet')}\n"
    if is_dropping:
        then = "To lose them with the model, add --discard-compacted."
    elif ground.definition.ingested:
        then = "Then `ingest` that file under another name, with the options that you want."
    else:
        then = f"Then `expire` them, with --before {ground.definition.start}."
    which = "its values" if ground.definition.ingested else "the values before its start"
    raise InputError(
        f"Model {name!r} holds the only copy in the database of {which}.\n{save}{then}"
    )


def _release_replaced(ground: Ground, sighting: Sighting) -> None:
    """Whoever writes other lists and then starts afresh has given up the steps that those held."""
    for member in sighting.members:
        for name, entry in member.entries.items():
            if entry.known or name in member.troubles:
                sealed = Runs.between(0, ground.stores[name].series.sealed)
                held = sealed - member.recorded[name].absent
                member.entries[name] = replace(entry, released=entry.released | held)


def _bequest(ground: Ground, sighting: Sighting) -> Bequest:
    entries = {
        each.node: marked
        for each in sighting.members
        if (marked := {name: entry for name, entry in each.entries.items() if entry.marks})
    }
    series = {name: store.series for name, store in ground.stores.items()}
    errors = {name: own.bound + own.inherited for name, own in series.items()}
    return Bequest(entries, errors, ground.definition)
