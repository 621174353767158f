"""Loggers' tables, long or wide, read a chunk at a time into rows of a node, a time and values.

`chunks` finds the table, `shape` tells which column is what, `spellings` reads the times, and
`values` reads the values.
"""

from wavecut_neo4j._files.logs.reader import LogReader, is_log
from wavecut_neo4j._files.logs.shape import Known

__all__ = ["Known", "LogReader", "is_log"]
