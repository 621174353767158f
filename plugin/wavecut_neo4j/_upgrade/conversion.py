"""Turning the ledger of each membership into the little that format 4 records."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._series.backend import NodeBatch, SeriesBuild
from wavecut_neo4j._series.items import Items
from wavecut_neo4j._series.members import Member, slots_of
from wavecut_neo4j._series.neo4j.backend import Neo4jBackend
from wavecut_neo4j._series.record import property_figures
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._upgrade.ledger import Entry, copied


class Conversion(ABC):
    """Each step can be run again after a kill."""

    width = 0

    def __init__(
        self,
        backend: Neo4jBackend,
        build: SeriesBuild,
        model: StoredModel,
        ledgers: Mapping[int, Properties],
    ):
        self.unplaced: dict[int, str] = {}
        self._backend = backend
        self._build = build
        self._model = model
        self._ledgers = ledgers

    @abstractmethod
    def update_series(self) -> None:
        """It goes first."""

    @abstractmethod
    def convert(self, batch: NodeBatch) -> None: ...

    def _ledger(self, member: Member) -> Properties:
        return self._ledgers.get(member.slot, {})

    def _carry_over(
        self, member: Member, name: str, entry: Entry, axis: TimeAxis, present: Items
    ) -> None:
        """Keep what the ledger knew of approximations, corrections and values given up."""
        store = self._build.stores[name]
        [error] = store.series.error_of(slots_of([member])).tolist()
        # Approximations in a rebuilt model's source are those of the model before it.
        if store.series.inherited and not self._model.compacted:
            error = store.series.inherited
        provenance = entry.provenance(axis, error, bool(self._model.backup_file))
        if entry.seen is None and len(present) and error:
            span = present.span()
            [stored] = store.read([member.slot], span).values
            is_equal = present.numbers == stored[present.steps - span.start]
            copies = present[copied(present.numbers, is_equal)]
            provenance = provenance.with_approximations(copies.times, copies.numbers)
        if provenance:
            member.provenance[name] = provenance
        if released := entry.runs("released"):
            member.set_state(name, released=released.edges[-1])

    def _publish(self) -> None:
        model = self._model
        figures = property_figures(self._build, model.figures.nodes)
        model = replace(model, figures=replace(model.figures, properties=figures))
        self._backend.publish_changes(self._build, model, members=[], layout=None)
