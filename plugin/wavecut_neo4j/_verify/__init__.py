"""Comparing a stored model with the graph as it is now. It only reads."""

from wavecut_neo4j._verify.report import VerifyReport
from wavecut_neo4j._verify.verify import verify

__all__ = ["VerifyReport", "verify"]
