"""A long history made from `los_loop`, as a logger's Parquet file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from benchmarks.datasets import Dataset, load

START = pd.Timestamp("2012-03-01", tz="UTC")
STEPS_A_DAY = 288
COPIES = 5


def network(data: Path) -> Dataset:
    """Five copies of the graph, 1,035 sensors, with one week of values."""
    original = load(data, "los_loop")
    edges = np.concatenate([original.edges + copy * len(original.values) for copy in range(COPIES)])
    return Dataset("los_loop", edges, np.tile(original.values, (COPIES, 1)))


def frame(dataset: Dataset, first: int, steps: int) -> pd.DataFrame:
    """A wide table. Sensors are shifted by random whole days, and each copy by a few steps."""
    shifts = np.random.default_rng(0).integers(0, 7, len(dataset.values)) * STEPS_A_DAY
    shifts += np.arange(len(shifts)) * COPIES // len(shifts) * 17
    positions = np.arange(first, first + steps)
    columns = (positions + shifts[:, None]) % dataset.values.shape[1]
    times = START + pd.to_timedelta(5 * positions, "min")
    return pd.DataFrame(np.take_along_axis(dataset.values, columns, 1).T, times.rename("time"))


def write_long(dataset: Dataset, weeks: int, file: Path) -> Path:
    """Rows of sensor, time and speed: a week at a time, and within that by sensor."""
    week = 7 * STEPS_A_DAY
    writer = None
    for first in range(0, weeks * week, week):
        wide = frame(dataset, first, week)
        times = np.tile(wide.index.tz_localize(None).as_unit("us").to_numpy(), wide.shape[1])
        columns = np.repeat(wide.columns, week), times, wide.to_numpy().T.ravel()
        table = pa.table(list(columns), ["sensor", "time", "speed"])
        writer = writer or pyarrow.parquet.ParquetWriter(file, table.schema, compression="zstd")
        writer.write_table(table)
    writer.close()
    return file
