"""From a definition to arrays: survey the selection, then read its nodes and edges in pages."""

from wavecut_neo4j._sync.pull.subgraph import Subgraph, pull
from wavecut_neo4j._sync.pull.survey import Survey, survey

__all__ = ["Subgraph", "Survey", "pull", "survey"]
