"""Comparing a stored model with the graph as it is now. It only reads."""

from wavecut_neo4j._verify.report import VerifyReport
from wavecut_neo4j._verify.verify import matches, verify

__all__ = ["VerifyReport", "matches", "verify"]
