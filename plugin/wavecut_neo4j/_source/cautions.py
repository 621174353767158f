"""Warnings about a fit that would look better than it is."""

import shlex
from collections.abc import Mapping
from functools import partial

from wavecut_neo4j._database import Database
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.figures import Figures
from wavecut_neo4j._model.fill_values import Extremes
from wavecut_neo4j._model.likeness import verdict
from wavecut_neo4j._model.own_names import OwnNames
from wavecut_neo4j._source.graph import Graph, Site
from wavecut_neo4j._source.links import suggest_link
from wavecut_neo4j._source.selection import describe_node
from wavecut_neo4j._source.subgraph import Subgraph


def extremes_of(graph: Graph) -> dict[str, Extremes]:
    """Each property's least and greatest values."""
    parts = graph.map("Looking for fill values", _extremes)
    return {name: Extremes.of_all(part[name] for part in parts) for name in graph.layout.columns}


def warn_of_fill_values(
    database: Database, definition: Definition, extremes: Mapping[str, Extremes], progress: Progress
) -> None:
    """Name any value that dwarfs all the others."""
    for name, own in extremes.items():
        if warning := own.warning(name, partial(describe_node, database, definition)):
            progress.note(warning)


def warn_of_bands(
    database: Database, definition: Definition, figures: Figures, own: OwnNames, progress: Progress
) -> None:
    """Warn if the graph has no part in the regions. With no edges, suggest how to get some."""
    if figures.regions == 1 and (figures.edges or definition.pack):
        return
    for name, measured in figures.properties.items():
        sentence, is_bands = verdict(measured.moran, figures.nodes, figures.edges)
        if is_bands and figures.edges:
            progress.note(f"Warning, on {name!r}: {sentence}")
    if not figures.edges:
        link = None if definition.link else suggest_link(database, definition, own)
        advice = (
            f" To link nodes through those that they share, add --link {shlex.quote(link or '')}"
        )
        progress.note(f"Warning: {verdict(None, figures.nodes, 0)[0]}{advice if link else ''}")


def _extremes(site: Site, part: Subgraph) -> dict[str, Extremes]:
    signal = part.nodes.signal
    return {name: Extremes.of(signal.of(name), part.nodes.ids) for name in signal.columns}
