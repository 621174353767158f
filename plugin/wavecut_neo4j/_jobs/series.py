"""`series`: a model's values by time, as a DataFrame or streamed into a file."""

import csv
import io
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from wavecut._pack import segment_spans
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import survey_of_model
from wavecut_neo4j._compaction.nodes import SourceNodes
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._messages.cells import csv_cell
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._reading.rows import property_of
from wavecut_neo4j._regions.query import read_stretches
from wavecut_neo4j._series.reading import Snapshot
from wavecut_neo4j._series.runs import Runs
from wavecut_neo4j._time.axis import Interval, time_text
from wavecut_neo4j._time.calendar import moments
from wavecut_neo4j._time.window import TimedValues
from wavecut_neo4j._tree.keys import node_ids
from wavecut_neo4j._tree.members import read_members

__all__ = ["History", "adjacency_of", "as_frame", "open_history", "side_by_side", "write_series"]


def open_history(
    database: Database, model: StoredModel, source: str | None, keys: Sequence[Any] | None
) -> History:
    """Of the nodes with these keys, or of all members, in any model with lists."""
    name, sources = property_of(model, source), SourceNodes.of(model)
    ids = _by_key(database, sources) if keys is None else node_ids(database, model, keys)
    if model.definition.pack:
        snapshot = Snapshot(database, model, name, ids)
        if keys is not None and model.definition.is_listed:  # These may be behind the others.
            snapshot.length = max(
                snapshot.length,
                Snapshot(database, model, name, sources.member_ids(database)).length,
            )
        return History.of(snapshot)
    found = read_stretches(database, model, name, keys, None, None)
    own = np.array(node_ids(database, model, found.keys) if keys is None else ids, int)
    distinct, rows = np.unique(own, return_inverse=True)
    leaves, values = read_members(database, model, distinct).leaves[rows], found.values
    return History(
        model,
        own,
        found.keys,
        leaves,
        values.shape[1],
        lambda span: values[:, span.start : span.stop],
        lambda span: [span] * bool(span),
    )


def _by_key(database: Database, sources: SourceNodes) -> list[int]:
    """The members, in the order of their keys."""
    query = "UNWIND $ids AS id MATCH (n) WHERE id(n) = id RETURN id ORDER BY n[$key], id"
    rows = database.read(query, {"ids": sources.member_ids(database), "key": sources.key})
    return [row[0] for row in rows]


def adjacency_of(database: Database, history: History, progress: Progress) -> Any:
    """The edges among its nodes, which must be distinct."""
    order, found = np.argsort(history.ids), survey_of_model(database, history.model, ())
    rows = np.argsort(order)
    return read_adjacency(database, found, history.ids[order], progress)[rows][:, rows]


def as_frame(history: History, timed: TimedValues) -> pd.DataFrame:
    """A row for each time, and a column for each node."""
    index = moments(timed.times, history.axis.zone).as_unit("us")
    columns = pd.Index(history.keys, name=history.model.definition.key)
    return pd.DataFrame(timed.values.T, index.rename("time"), columns)


def side_by_side(
    histories: Mapping[str, History], span: range, every: Interval | None
) -> Iterator[dict[str, TimedValues]]:
    """Several properties at the same times, a part at a time."""
    occupied = Runs()
    for part in (part for own in histories.values() for part in own.occupied(span)):
        occupied |= Runs.between(part.start, part.stop)
    parts = [own for run in occupied for own in segment_spans(run.start, run.stop)]
    if len(histories) > 1:
        histories = {n: replace(own, occupied=lambda _: parts) for n, own in histories.items()}
    for each in zip(*(own.parts(span, every) for own in histories.values()), strict=True):
        yield dict(zip(histories, each, strict=True))


def write_series(
    history: History,
    parts: Iterable[dict[str, TimedValues]],
    names: Sequence[str],
    long: bool,
    file: Path | None,
) -> int:
    """Write CSV, or Parquet if the name says so, and count the rows. No file is left half made."""
    is_parquet = bool(file and file.suffix.lower() in (".parquet", ".pq"))
    empty = dict.fromkeys(
        names, TimedValues(np.empty(0, np.int64), np.empty((len(history.keys), 0)))
    )
    tables = (_table(history, own, long, is_parquet) for part in ([empty], parts) for own in part)
    if file is None:
        sys.stdout.flush()
        return _write(tables, sys.stdout.buffer, is_parquet)
    partial = file.with_name(f"{file.name}.partial")
    try:
        with partial.open("wb") as out:
            count = _write(tables, out, is_parquet)
        partial.replace(file)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another.") from error
    finally:
        if partial.exists():
            partial.unlink()
    return count


def _table(
    history: History, part: dict[str, TimedValues], long: bool, is_parquet: bool
) -> pa.Table:
    times, zone = next(iter(part.values())).times, history.axis.zone
    keys = [str(key) if is_parquet else csv_cell(str(key)) for key in history.keys]
    stamps = pa.array(times, pa.timestamp("ms", zone or "UTC"))
    if not is_parquet:
        stamps = pa.array([time_text(own, zone) for own in times.tolist()], pa.string())
    if not long:
        [(_, values)] = part.values()
        return pa.table(
            [stamps, *(pa.array(own, from_pandas=True) for own in values)], ["time", *keys]
        )
    steps, rows = np.nonzero(np.any([~np.isnan(own.values.T) for own in part.values()], axis=0))
    columns = [pa.array(own.values[rows, steps], from_pandas=True) for own in part.values()]
    headings = [history.model.definition.key or "node", "time", *part]
    return pa.table(
        [pa.array(keys, pa.string()).take(rows), stamps.take(steps), *columns], headings
    )


def _write(tables: Iterator[pa.Table], out: BinaryIO, is_parquet: bool) -> int:
    first, count = next(tables), 0
    with ExitStack() as stack:
        if is_parquet:
            writer = pyarrow.parquet.ParquetWriter(out, first.schema, compression="zstd")
        else:
            header = io.StringIO()
            csv.writer(header, lineterminator="\n").writerow(map(csv_cell, first.schema.names))
            out.write(header.getvalue().encode())
            writer = pyarrow.csv.CSVWriter(
                out, first.schema, write_options=pyarrow.csv.WriteOptions(include_header=False)
            )
        stack.enter_context(writer)
        for table in tables:
            writer.write_table(table)
            count += len(table)
    return count
