"""Node and edge files as people save them, read into typed columns.

Bytes become text (`encoding`), text becomes cells (`quoting`, `edge_lists`, `layout`,
`delimited`), cells become values (`numbers`, `values`, `lists`, `properties`), and two tables
become a graph (`roles`, `graph`). Parquet files and data frames come in through `frames`.
"""

from wavecut_neo4j._files.graph import GraphTables, read_graph
from wavecut_neo4j._files.sources import Source

__all__ = ["GraphTables", "Source", "read_graph"]
