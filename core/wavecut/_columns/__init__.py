"""Which column of a node table is the key, and which columns of an edge table are the ends.

`wavecut.fit` asks this of data frames. A reader of files can ask it too, and so follow the same
rules.
"""

from wavecut._columns.choose import Choice, choose_columns
from wavecut._columns.column import Column, ColumnError

__all__ = ["Choice", "Column", "ColumnError", "choose_columns"]
