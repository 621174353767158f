"""`restore` on a packed model: give each list all of its positions again, from the first."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wavecut_neo4j._database import RejectedValueError, Run, batch_size, in_batches
from wavecut_neo4j._messages.advice import command, counted
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.arrays import Floats
from wavecut_neo4j._model.fill_values import unmasked
from wavecut_neo4j._model.reports import RestoreReport
from wavecut_neo4j._store.compaction import approximations
from wavecut_neo4j._store.compaction.backup import exact
from wavecut_neo4j._store.compaction.copies import NODES_PER_BATCH, State
from wavecut_neo4j._store.compaction.guards import end_compaction
from wavecut_neo4j._store.compaction.placing import Choices, OldValue, set_aside
from wavecut_neo4j._store.compaction.way_back import describe, known_backup, some_of, way_back
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.archive import Archive, of_one_type
from wavecut_neo4j._store.packed.lists import Listing, Lists, Standing
from wavecut_neo4j._store.packed.place import Place, moving
from wavecut_neo4j._store.packed.series import changing_lists
from wavecut_neo4j._store.packed.troubles import census_of, only_copy_state

_HAS_ITS_PLACE = (Standing.IN_STEP, Standing.CORRECTED, Standing.REMOVED, Standing.UNCHECKED)


class PackedRestoration:
    """One run. The model stays as it is, and the next sync goes on from the same position."""

    def __init__(
        self,
        lease: Lease,
        model: StoredModel,
        archive: Archive,
        choices: Choices,
        progress: Progress,
    ):
        self._lease, self._model, self._archive = lease, model, archive
        self._choices, self._progress = choices, progress
        self._lists = Lists(lease.database, model)
        findings = self._lists.survey(progress)
        self.slots = {each.slot for each in findings}
        self._restarted = [each for each in findings if each.standing is Standing.RESTARTED]
        self._counts: Counter[str] = Counter()
        self._damaged: dict[int, str] = {}
        self._rejections: list[str] = []

    def run(self, backup: Path | None) -> RestoreReport:
        """Put back what can go back, and say what is left."""
        lists, model = self._lists, self._model
        width = sum(series.sealed for series in lists.series.values())
        size = min(lists.batch, batch_size(NODES_PER_BATCH, 2 * width))
        step = self._progress.step("Restoring", len(lists.ids))
        with changing_lists(self._lease, model), step as advance:
            in_batches(len(lists.ids), size, lambda i, j: self._write(lists.ids[i:j]), advance)
        census = census_of(model, lists.survey(self._progress))
        if not census:
            end_compaction(self._lease)
        counts, names = self._counts, ("restored", "newer", "prepended", "set_aside", "discarded")
        report = RestoreReport(
            model.name,
            exact=backup is not None and not counts["approximated"],
            left=len(census) or len(self._rejections),
            **{name: counts[name] for name in names},  # type: ignore[arg-type]
        )
        if not report.left:
            return replace(report, next_step=self._for_exact_values(backup))
        lines = [
            f"{counted(report.left, 'node is', 'nodes are')} left. {describe(census)}".rstrip()
        ]
        if self._damaged:
            lines.append(
                f"With steps in a damaged page: {some_of(self._damaged.values())}. Only a backup "
                "can bring those back. Give --backup, or make them gaps with --discard-compacted."
            )
        elif self._rejections:
            lines.append(
                f"{self._rejections[0]}\nDrop that constraint or index, and run this again."
            )
        else:
            lines.append(way_back(model, census, backup))
        return replace(report, next_step="\n".join(lines))

    def _for_exact_values(self, backup: Path | None) -> str | None:
        if not self._counts["approximated"]:
            return None
        if backup:
            lists = counted(self._counts["approximated"], "list has", "lists have")
            return f"{lists} steps that {backup} lacks. Those are approximations."
        if file := known_backup(self._model):
            return f"For the exact values: {command('restore', self._model.name, '--backup', file)}"
        return None

    def _write(self, ids: list[int]) -> None:
        """Restore these nodes together, or in ever smaller groups if the server rejects one."""
        try:
            self._counts.update(self._lease.transact(lambda run: self._restore_some(run, ids)))
        except RejectedValueError as error:
            if len(ids) == 1:
                self._rejections.append(str(error))
            else:
                self._write(ids[: len(ids) // 2])
                self._write(ids[len(ids) // 2 :])

    def _restore_some(self, run: Run, ids: list[int]) -> Counter[str]:
        lists, counts = self._lists, Counter[str]()
        listings = lists.of(lists.sources.lock_and_read(run, ids), self._restarted)
        settled: Counter[int] = Counter()
        for name in lists.series:
            own = [each for each in listings if each.finding.name == name]
            settled.update(self._restore_property(run, name, own, counts))
        # A merged node goes on with one membership, once the other's steps are dealt with.
        merged = {
            e.finding.membership.id for e in listings if e.finding.standing is Standing.MERGED
        }
        lists.sources.delete(run, [link for link in merged if settled[link] == len(lists.series)])
        return counts

    def _restore_property(
        self, run: Run, name: str, listings: list[Listing], counts: Counter[str]
    ) -> list[int]:
        """Returns the memberships whose steps were set aside or given up."""
        lists, model, choices = self._lists, self._model, self._choices
        sealed, codes = lists.series[name].sealed, model.definition.missing
        slots = np.array([each.finding.slot for each in listings], dtype=np.int64)
        decoded, is_lost = lists.sealed[name].salvage(slots, range(sealed))
        writes: dict[str, dict[int, Any]] = defaultdict(dict)
        placed, aside, released, blurred = {}, [], [], []
        for listing, approximate, lost in zip(listings, decoded, is_lost, strict=True):
            finding, node = listing.finding, listing.source
            state = only_copy_state(model, finding)
            goes_in_front = choices.prepend and (
                state is State.APPENDED or (state is State.REWRITTEN and not choices.set_aside)
            )
            has_place = finding.standing in (*_HAS_ITS_PLACE, Standing.RESTARTED)
            if not (state or has_place) or not (state or finding.length):
                continue
            steps, is_known, newer = self._exact_steps(listing, approximate, has_place)
            if (lost & ~is_known).any() and state:
                if not choices.discard_compacted:
                    self._damaged[node.id] = node.name
                    continue
                counts.update(discarded=1)
            history = np.where(
                is_known, steps, unmasked(approximate, codes).astype(object)
            ).tolist()
            if has_place or goes_in_front:
                whole = of_one_type(history + newer)
                if finding.place != Place():
                    placed[finding.membership.id] = Place()
                if exact(whole) == exact(listing.value):
                    counts.update(restored=int(finding.standing is Standing.RESTARTED))
                    continue
                writes[name][node.id] = whole
                counts.update(restored=1, prepended=int(not has_place))
            elif choices.set_aside:
                aside.append(OldValue(node, name, of_one_type(history), None))
                released.append(finding.membership.id)
            elif choices.discard_compacted:
                counts.update(discarded=1)
                released.append(finding.membership.id)
                continue
            else:
                counts.update(newer=1)
                continue
            if (~is_known & ~np.isnan(approximate)).any():
                counts.update(approximated=1)
                blurred.append(unmasked(approximate[: finding.place.start], codes))

        if aside:
            counts.update(set_aside=set_aside(run, lists.sources, name, aside, writes))
        for target, values in writes.items():
            lists.sources.assign(run, target, values)
        moving(name, placed).run(run, model.name, model.build)
        lists.sources.mark_given_back(run, name, released, aside=True)
        self._remember(run, name, blurred)
        return released

    def _exact_steps(
        self, listing: Listing, approximate: Floats, has_place: bool
    ) -> tuple[Any, Any, list[Any]]:
        """The sealed steps that the backup or the list has, which those are, and what follows."""
        finding, sealed = listing.finding, len(approximate)
        saved = self._archive.steps(finding.slot, finding.name)
        steps = np.array([*saved[:sealed], *[None] * (sealed - len(saved))], dtype=object)
        is_known = np.not_equal(steps, np.array(None))
        value = listing.value if type(listing.value) is list else []
        if not has_place:
            return steps, is_known, value
        place = Place() if finding.standing is Standing.RESTARTED else finding.place
        positions = place.positions(sealed)[: len(value)]
        own = np.array(value[: len(positions)], dtype=object)
        # The list's own value wins, unless an earlier restore wrote it and the backup knows better.
        wins = ~(is_known[positions] & (own.astype(float) == approximate[positions]))
        steps[positions[wins]], is_known[positions] = own[wins], True
        return steps, is_known, value[len(positions) :]

    def _remember(self, run: Run, name: str, written: list[Floats]) -> None:
        """Keep checksums of approximations, so that a backup can replace them even after a drop."""
        lengths = Counter(len(each) for each in written if len(each))
        if lengths and self._model.backup_file:
            [(length, _)] = lengths.most_common(1)
            rows = np.array([each for each in written if len(each) == length])
            page = approximations.Page.of_rows(name, length, self._lists.series[name].bound, rows)
            approximations.write_page(run, self._model, page)
