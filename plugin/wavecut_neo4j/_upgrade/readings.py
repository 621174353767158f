"""Upgrading a model of readings."""

from dataclasses import replace

import numpy as np

from wavecut_neo4j._series.backend import NodeBatch
from wavecut_neo4j._series.items import Items
from wavecut_neo4j._series.members import Member
from wavecut_neo4j._series.neo4j.states import state_of
from wavecut_neo4j._series.sources.reading_editor import ReadingEditor
from wavecut_neo4j._upgrade.conversion import Conversion
from wavecut_neo4j._upgrade.ledger import Entry


class ReadingConversion(Conversion):
    width = 5000

    def update_series(self) -> None:
        """Have the next sync look back to what a killed one left pending."""
        stores = self._build.stores
        pending = [store.series.reached for store in stores.values()]
        off_grid = [store.series.has_readings_off_grid for store in stores.values()]

        def read_some(batch: NodeBatch) -> None:
            for member in batch.members:
                for entry in self._entries(member).values():
                    pending.extend(entry.runs("pending").edges[:1])
                    off_grid.append(bool(entry.runs("snapped") or entry.runs("loose")))

        ids = self._backend.member_ids(self._build)
        self._backend.read_nodes(self._build, "Reading the members", ids, read_some, width=1)
        for store in stores.values():
            store.series = replace(
                store.series, reached=min(pending), has_readings_off_grid=any(off_grid)
            )
        self._publish()

    def convert(self, batch: NodeBatch) -> None:
        axis = self._model.definition.time_axis
        assert axis
        span = range(max(store.series.sealed for store in self._build.stores.values()))
        for member, items, _ in ReadingEditor(self._backend, self._build).holdings(batch, span):
            zones = self._ledger(member).get("zones")
            for name, entry in self._entries(member).items():
                if entry.seen is None and member.provenance[name]:
                    continue  # A killed run has done it.
                self._carry_over(member, name, entry, axis, items[name])
                self._note_outranked(member, name, entry, items[name])
                if zones:
                    member.set_state(name, zones=state_of({f"zones_{name}": zones}, name).zones)

    def _entries(self, member: Member) -> dict[str, Entry]:
        names = self._model.definition.properties
        return {name: Entry.of_readings(self._ledger(member), name, names[0]) for name in names}

    def _note_outranked(self, member: Member, name: str, entry: Entry, present: Items) -> None:
        """A reading could stay beside a nearer one that was deleted. It must not replace that."""
        is_further = present.distances > entry.reach(present.steps)
        stayed = present[entry.absent.covers(present.steps) & is_further]
        span = stayed.span()
        [stored] = self._build.stores[name].read([member.slot], span, only=stayed.steps).values
        if outranked := stayed[~np.isnan(stored[stayed.steps - span.start])]:
            times = tuple(outranked.times.tolist())
            member.provenance[name] = replace(member.provenance[name], outranked=times)
