"""Removing source properties that a bounded model stands for, and putting them back."""

from wavecut_neo4j._compact.compact import CompactReport, check_compactable, compact
from wavecut_neo4j._compact.placing import Choices
from wavecut_neo4j._compact.restore import RestoreReport, restore

__all__ = ["Choices", "CompactReport", "RestoreReport", "check_compactable", "compact", "restore"]
