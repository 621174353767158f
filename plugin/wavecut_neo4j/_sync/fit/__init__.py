"""From a pulled graph to a plan: the tree, and what it means for each part."""

from wavecut_neo4j._sync.fit.plan import Plan, Share, fit_subgraph, fitter
from wavecut_neo4j._sync.fit.smallest import smallest

__all__ = ["Plan", "Share", "fit_subgraph", "fitter", "smallest"]
