"""A model that `ingest` made. Its rows come from files, so a sync finds none in the graph."""

from dataclasses import replace

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.members import slots_of
from wavecut_neo4j._series.sources.source import Scan, ScanRequest, Source, SourceEditor
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._values.arrays import Floats

_SELECTION = ("relationships", "link", "near", "where", "weight")


class FileSource(Source):
    outside_the_graph = True

    @classmethod
    def continued(cls, model: StoredModel, wanted: Definition) -> Definition | None:
        """Its nodes and edges may be chosen anew, as its values are in no property."""
        stored = model.definition
        selection = {option: getattr(stored, option) for option in _SELECTION}
        return wanted if replace(wanted, **selection) == stored else None

    def scan(self, request: ScanRequest) -> Scan:
        members = self._read_members(request.joining)
        return Scan(members, lambda name, span: Block.empty(slots_of(members).tolist(), span))

    def values_of(self, node: int, name: str, span: range) -> Floats:
        return np.full(len(span), np.nan)

    def editor(self) -> SourceEditor:
        name = self._backend.name
        raise InputError(
            f"Model {name!r} was ingested, so it takes no values from the graph, and there is none "
            f"to remove or put back. To get them as a file: "
            f"{command('series', name, '-o', 'values.csv')}"
        )
