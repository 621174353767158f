"""A packed model as the keeper of its source's values, whichever feed they come from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._model.choices import CompactChoices, RestoreChoices
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.time_axis import steps_in
from wavecut_neo4j._series.advice import About, only_copy, out_of_step
from wavecut_neo4j._series.archive import description_of
from wavecut_neo4j._series.backup import ITEMS, Backup, Header, new_file, token, write_backup
from wavecut_neo4j._series.feeds.feed import Looking, Sighting
from wavecut_neo4j._series.ground import Ground
from wavecut_neo4j._series.ledger import Census, Entry
from wavecut_neo4j._series.removal import Removal
from wavecut_neo4j._series.restoring import put_back
from wavecut_neo4j._series.routines import Tally
from wavecut_neo4j._series.survey import census_of, look


class Bequest(NamedTuple):
    """What must outlive a build: which of the source's values are its approximations."""

    entries: dict[int, dict[str, Entry]]
    """By node id and property."""
    errors: dict[str, float]
    definition: Definition

    def hand_to(self, ground: Ground, sighting: Sighting) -> str | None:
        """Enter it in the ledger of a new build. Returns a warning, if it concerns that."""
        old, new, count = self.definition, ground.definition, 0
        is_same_axis = not new.readings or old.time_axis == new.time_axis
        for member in sighting.members if bool(old.readings) == bool(new.readings) else ():
            for name in member.entries.keys() & self.entries.get(member.node, {}).keys():
                own, store = self.entries[member.node][name], ground.stores[name]
                kept = own if is_same_axis else Entry()
                member.entries[name] = replace(
                    member.entries[name], marks=own.marks, saved=kept.saved, outdated=kept.outdated
                )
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
    return About(ground.name, first, ground.is_compacted, bool(backup), backup)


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

    def give_way(self, trusting: bool) -> Bequest:
        """Refuse a new build unless the source is whole, and each step is where that will look."""
        ground, sighting = self.ground, look(self.ground, Looking(trusting=trusting))
        if census := census_of(ground, sighting):
            raise InputError(only_copy(self.about, census))
        if sighting.repeat:
            raise InputError(sighting.repeat)
        entries = (own for each in sighting.members for own in each.entries.values())
        if any(own.absent and own.known and not own.released for own in entries):
            restore = command("restore", ground.name)
            raise InputError(f"Some lists skip steps. First give them all positions: {restore}")
        return self.bequest(sighting)

    def bequest(self, sighting: Sighting | None = None) -> Bequest:
        entries = {
            each.node: marked
            for each in (sighting or look(self.ground, Looking())).members
            if (marked := {n: e for n, e in each.entries.items() if e.marks and not e.released})
        }
        series = {name: store.series for name, store in self.ground.stores.items()}
        errors = {name: own.bound + own.inherited for name, own in series.items()}
        return Bequest(entries, errors, self.ground.definition)
