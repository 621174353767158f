"""`compact` on a packed model: back up, and then remove, what the store gives back."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.backup import (
    ITEMS,
    Header,
    files_in,
    new_file,
    open_backup,
    token,
    write_backup,
)
from wavecut_neo4j._compaction.checks import check_backup_choice, check_key_stays
from wavecut_neo4j._compaction.named_backup import known_backup
from wavecut_neo4j._definition.choices import CompactChoices
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._reports.jobs import CompactReport
from wavecut_neo4j._series.advice import out_of_step
from wavecut_neo4j._series.archive import backup_description, backup_line
from wavecut_neo4j._series.backend import NodeBatch, SeriesBackend, SeriesBuild, refuse_rejections
from wavecut_neo4j._series.items import Items
from wavecut_neo4j._series.members import Member, ids_of, read_stored, slots_of
from wavecut_neo4j._series.scanning import undamaged_parents
from wavecut_neo4j._series.sources.kinds import source_of
from wavecut_neo4j._series.sources.source import Holding, Scan, ScanRequest, SourceEditor, Stretch
from wavecut_neo4j._series.store.block import agree
from wavecut_neo4j._time.axis import steps_in
from wavecut_neo4j._values.arrays import Flags


def check_series_compactable(
    backend: SeriesBackend, model: StoredModel, choices: CompactChoices
) -> None:
    """Raise before the user is asked, or anything is written."""
    backend.refuse_compacted_sources(model.definition)
    build = backend.open_build(model)
    source_of(backend, build).editor().check_compactable(choices)
    check_key_stays(model)
    is_exact = not any(store.series.bound or store.series.share for store in build.stores.values())
    # Only a backup keeps the times of snapped readings.
    check_backup_choice(choices, is_needed=choices.snap or not is_exact)
    undamaged_parents(backend, model)
    steps_in(choices.keep or 0, model.definition.time_axis, "--keep")
    if choices.backup:
        new_file(choices.backup, model.name)
        _check_beside_earlier_backups(model, choices.backup)
    backend.refuse_dependents(model, choices.ignore_dependents)


def _check_beside_earlier_backups(model: StoredModel, backup: Path) -> None:
    """A model remembers one place, and a restore would miss the files in any other."""
    if not model.compacted or files_in(backup, model.name):
        return
    if earlier := known_backup(model):
        raise InputError(
            f"The steps that were removed before are in {earlier}, and a restore reads only one "
            "folder. Give --backup the folder that holds them. You may move them to another first."
        )


def compact_series(backend: SeriesBackend, choices: CompactChoices) -> CompactReport:
    """It can be killed at any point, and run again."""
    with backend.writing("compact"):
        model = backend.require_model()
        check_series_compactable(backend, model, choices)
        build = backend.open_build(model)
        source = source_of(backend, build)
        scan = source.scan(ScanRequest())
        if any(member.problems for member in scan.members):
            raise InputError(out_of_step(backend, build, scan))
        removal = _Removal(backend, build, source.editor(), scan, choices)
        backup = open_backup(removal.save(choices.backup)) if choices.backup else None
        saved = set(map(token, backup.lines())) if backup else None
        if backup and not saved:
            backup.path.unlink()
        backend.begin_compaction(model.definition, choices.backup if saved else None)
        counts = removal.remove(saved)
        if not (counts["removed"] or model.compacted):
            backend.end_compaction()
    refuse_rejections(backend, f"Nodes that keep their values: {len(backend.rejections):,}.")
    removed, kept, steps = (counts.pop(name, 0) for name in ("removed", "kept", "steps"))
    file = str(backup.path) if backup and saved else None
    return CompactReport(backend.name, removed, kept, steps, file, dict(+counts))


@dataclass(frozen=True)
class _Removal:
    backend: SeriesBackend
    build: SeriesBuild
    editor: SourceEditor
    scan: Scan
    choices: CompactChoices

    def save(self, backup: Path) -> Path:
        """Write the exact items that can go, and return the file."""
        definition = self.build.definition
        file = new_file(backup, self.backend.name)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write --backup {file.parent}: {error.strerror}.") from error
        key = definition.key or ""
        header = Header(
            self.backend.name, self.build.id, definition.labels, key, definition.properties
        )
        description = backup_description(self.build, self.backend.now())
        with write_backup(file, header, ITEMS, description) as writer:

            def save_some(batch: NodeBatch, span: range) -> None:
                for holding in self._choose(batch, span, Counter()):
                    for line in _lines(holding):
                        writer.write_line(line)

            for span, width in self._stretches():
                work = partial(save_some, span=span)
                ids = ids_of(self.scan.members)
                self.backend.read_nodes(self.build, "Writing the backup", ids, work, width)
        return file

    def remove(self, saved: set[bytes] | None) -> Counter[str]:
        """Remove the items, except for any that are not among the `saved` tokens."""

        def remove_some(batch: NodeBatch, span: range) -> Counter[str]:
            counts = Counter[str]()
            going = []
            for holding in self._choose(batch, span, counts):
                if saved is None or all(token(line) in saved for line in _lines(holding)):
                    going.append(holding)
                else:
                    counts.update(kept=1)
            for holding in going:
                _record_removal(holding)
            batch.keep_keys([holding.member for holding in going])
            return counts + self.editor.remove(batch, going)

        counts = Counter[str]()
        for span, width in self._stretches():
            work = partial(remove_some, span=span)
            ids = ids_of(self.scan.members)
            counts += self.backend.change_nodes(self.build, "Removing the steps", ids, work, width)
        return counts

    def _stop(self, name: str) -> int:
        """The first step that stays."""
        kept = steps_in(self.choices.keep or 0, self.build.definition.time_axis, "--keep")
        return max(self.editor.end(self.build.stores[name].series) - kept, 0)

    def _stretches(self) -> list[Stretch]:
        return self.editor.stretches_to_compact(self.scan, max(map(self._stop, self.build.stores)))

    def _choose(self, batch: NodeBatch, span: range, staying: Counter[str]) -> list[Holding]:
        """What can go of each holding. It adds to the counts of what is `staying`, and why."""
        holdings = [h for h in self.editor.holdings(batch, span) if h.member.is_removable]
        verdicts: dict[Member, dict[str, Flags]] = defaultdict(dict)
        for name in self.build.stores:
            concerned = [holding for holding in holdings if name in holding.items]
            for _, items, _ in concerned:
                items[name] = items[name].during(range(self._stop(name)))
            for holding, is_held in zip(concerned, self._are_held(concerned, name), strict=True):
                verdicts[holding.member][name] = is_held
        chosen = []
        for holding in holdings:
            going, reasons = self.editor.removable(
                holding, verdicts[holding.member], self.choices.snap
            )
            staying += reasons
            if any(map(len, going.items.values())):
                chosen.append(going)
        return chosen

    def _are_held(self, holdings: Sequence[Holding], name: str) -> Iterator[Flags]:
        """For each item, whether the store gives its step's value back within the bound."""
        store = self.build.stores[name]
        all_items = [holding.items[name] for holding in holdings]
        steps = np.unique(np.concatenate([Items.none().steps, *(i.steps for i in all_items)]))
        span = range(int(steps[0]), int(steps[-1]) + 1) if len(steps) else range(0)
        members = [holding.member for holding in holdings]
        stored = read_stored(store, members, span, only=steps)
        bounds = store.series.bound_of(slots_of(members))
        for row, (member, items) in enumerate(zip(members, all_items, strict=True)):
            values = member.provenance[name].ranked(items).by_step(span)
            is_same = agree(values, stored.values[row], bounds[row]) & ~stored.is_lost[row]
            is_held = is_same[items.steps - span.start] | (items.steps < store.series.expired)
            if not (self.choices.backup or self.choices.no_backup):
                # Nothing may be lost, and the store rounds integers above 2**53.
                is_held &= (items.values == items.numbers.astype(object)) | np.isnan(items.numbers)
            yield is_held


def _lines(going: Holding) -> list[list[Any]]:
    """An approximation is left out, so that a backup holds nothing but exact values."""
    lines = []
    for name, items in going.items.items():
        provenance = going.member.provenance[name]
        if exact_items := items[~provenance.are_approximate(items.times, items.numbers)]:
            lines.append(backup_line(going.member, name, exact_items))
    return lines


def _record_removal(going: Holding) -> None:
    member = going.member
    for name, items in going.items.items():
        if len(items):
            are_integers = all(type(value) is int for value in items.values)
            member.set_state(name, released=0, had_integers=are_integers)
            member.provenance[name] = member.provenance[name].without(items.times)
