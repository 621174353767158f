"""Which kind of source a packed model has. Nothing else in `_series` asks that."""

from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._series.backend import SeriesBackend, SeriesBuild
from wavecut_neo4j._series.sources.files import FileSource
from wavecut_neo4j._series.sources.lists import ListSource
from wavecut_neo4j._series.sources.readings import ReadingSource
from wavecut_neo4j._series.sources.source import Source


def kind_of(definition: Definition) -> type[Source]:
    if definition.ingested:
        return FileSource
    return ReadingSource if definition.readings else ListSource


def source_of(backend: SeriesBackend, build: SeriesBuild) -> Source:
    return kind_of(build.definition)(backend, build)
