"""Comparing a stored model with the graph as it is now. It only reads."""

from wavecut_neo4j._verify.verify import VerifyReport, verify

__all__ = ["VerifyReport", "verify"]
