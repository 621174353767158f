"""Cypher for users to paste."""

from wavecut_neo4j._database.names import literal, quote_if_needed
from wavecut_neo4j._model.figures import Figures


def query_to_try(model: str, figures: Figures) -> list[str]:
    """The lines of a first query on a new model."""
    name, measured = next(iter(figures.properties.items()))
    mean = quote_if_needed(f"mean_{name}") + ("[0]" if measured.length else "")
    return [
        f"MATCH (m:WavecutModel {{name: {literal(model)}}})",
        "MATCH (leaf:WavecutLeaf {build: m.build})",
        f"RETURN leaf.id, leaf.size, leaf.{mean} ORDER BY leaf.size DESC LIMIT 5",
    ]
