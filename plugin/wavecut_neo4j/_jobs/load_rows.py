"""A table's rows as the properties that `load` sets."""

import numpy as np
import pandas as pd

from wavecut_neo4j._definition.aliases import Properties

ROWS_PER_BATCH = 10_000


def records_of(table: pd.DataFrame) -> list[Properties]:
    """Rows without their empty cells, so that a load never removes a stored value."""
    records: list[Properties] = [{} for _ in range(len(table))]
    for name, column in table.items():
        present = np.flatnonzero(column.notna().to_numpy())
        for row, value in zip(present.tolist(), column.iloc[present].tolist(), strict=True):
            records[row][str(name)] = value
    return records


def would_change(stored: str, new: str) -> str:
    """Cypher: whether a map has another value for a stored property."""
    return f"any(name IN keys({new}) WHERE {stored}[name] <> {new}[name])"
