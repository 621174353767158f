"""Loading node and edge tables into Neo4j. Loading them again adds nothing."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np
from neo4j.spatial import CartesianPoint, WGS84Point

from wavecut_neo4j._database import Database, batch_size, in_batches, quote
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._definition.choices import LoadChoices
from wavecut_neo4j._files import GraphTables, Source
from wavecut_neo4j._files.delimited import Reading
from wavecut_neo4j._files.sources import open_source, read_chunks
from wavecut_neo4j._files.spellings import LIKE_A_DATE
from wavecut_neo4j._graph.key_index import ensure_key_index
from wavecut_neo4j._jobs.load_edges import load_edges
from wavecut_neo4j._jobs.load_rows import ROWS_PER_BATCH, records_of, would_change
from wavecut_neo4j._jobs.overwrites import refuse_overwrites, refuse_repeated_steps
from wavecut_neo4j._jobs.reloading import name_leftovers, refuse_other_keys
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._places.places import LOCATION, OUTLINE, Places
from wavecut_neo4j._values.fill_values import masked, spellings
from wavecut_neo4j._values.key_order import Key

_WIDTH_OF_AN_OUTLINE = 500
_INGEST = "If its rows are readings at times, read it with `wavecut ingest` instead."


@dataclass(frozen=True)
class LoadReport:
    """What a load did."""

    label: str
    relationship: str
    key: str
    properties: Sequence[str]
    nodes: int
    edges: int
    unknown_edges: int
    """Edges left out, because an end is not among the nodes."""
    seconds: float
    changed_nodes: int
    """Those on which a stored value gave way to another."""
    changed_edges: int


def load(
    database: Database,
    tables: GraphTables,
    label: str,
    relationship: str,
    choices: LoadChoices,
    progress: Progress,
) -> LoadReport:
    """Merge nodes by key, and make each pair's relationships as many as the file has."""
    started = time.perf_counter()
    if choices.append and (choices.replace or not tables.lists):
        raise InputError("--append needs a --list to add to, and cannot go with --replace.")
    for note in tables.notes:
        progress.note(note)
    if tables.unknown_edges:
        examples = ", ".join(map(repr, tables.unknown_keys))
        progress.note(f"Left out {tables.unknown_edges:,} edges to unknown nodes: {examples}.")
    all_keys = _keys_as_stored(database, tables, label)
    keys = all_keys[: len(tables.nodes)]
    if tables.places:
        refuse_other_keys(database, tables, tables.places, keys, label)
    ensure_key_index(database, label, tables.key)
    if not (choices.append or choices.replace):
        refuse_overwrites(database, label, tables, keys, progress)
    if choices.append and not choices.accept:
        refuse_repeated_steps(database, label, tables, keys)
    changed_nodes = _load_nodes(database, tables, keys, label, choices.append, progress)
    changed_edges = load_edges(database, tables, all_keys, label, relationship, progress)
    if tables.places and tables.places.outlines is not None:
        name_leftovers(database, tables, label, relationship, progress)
    return LoadReport(
        label=label,
        relationship=relationship,
        key=tables.key,
        properties=[
            *tables.nodes.columns.drop(tables.key),
            *tables.lists,
            *_place_names(tables.places),
        ],
        nodes=len(keys),
        edges=len(tables.sources),
        unknown_edges=tables.unknown_edges,
        seconds=time.perf_counter() - started,
        changed_nodes=changed_nodes,
        changed_edges=changed_edges,
    )


def stored_keys(database: Database, label: str, key: str, texts: list[str]) -> list[str]:
    """Those of these keys that nodes have, as text or as integers."""
    wanted = set(texts)
    stored = f"n.{quote(key)}"
    match = f"MATCH (n:{quote(label)}) WHERE {stored} IS NOT NULL"
    return sorted(wanted.intersection(str(one) for one in database.read_all(match, stored)))


def without_codes(tables: GraphTables, codes: Sequence[float]) -> GraphTables:
    """With gaps in place of the numbers that `--missing` names."""
    nodes, edges = (
        frame.mask(frame.isin(spellings(codes))) if codes else frame
        for frame in (tables.nodes, tables.edge_properties)
    )
    lists = {name: masked(values, codes) for name, values in tables.lists.items()}
    return replace(tables, nodes=nodes, edge_properties=edges, lists=lists)


@contextmanager
def pointing_to_ingest(
    nodes: Source, encoding: str | None
) -> Iterator[Callable[[GraphTables], None]]:
    """Suggest `ingest` if the file of nodes looks like a logger's rows.

    The advice is added to any error in reading it. If there is none, call the yielded function on
    the tables, which adds a warning to their notes.
    """

    def warn_if_log(tables: GraphTables) -> None:
        if not len(tables.sources) and LIKE_A_DATE.match(str(tables.nodes[tables.key].iloc[0])):
            tables.notes.append(f"Warning: this makes a node for each time. {_INGEST}")

    try:
        yield warn_if_log
    except InputError as error:
        if not _is_log(nodes, encoding):
            raise
        raise InputError(f"{error}\n{_INGEST}") from None


def _is_log(source: Source, encoding: str | None) -> bool:
    """Whether a table seems to have a row for each time."""
    with suppress(InputError, StopIteration, IndexError):
        table = next(read_chunks(open_source(source)[0], Reading(encoding, has_times=True)))
        return any(LIKE_A_DATE.match(str(column.cells[0])) for column in table.columns[:4])
    return False


def _keys_as_stored(database: Database, tables: GraphTables, label: str) -> list[Key]:
    """Keys are text, unless the label's nodes already have integers, which text would double."""
    keys = tables.nodes[tables.key].tolist() + tables.outside_keys
    stored = f"n.{quote(tables.key)}"
    existing = database.read(
        f"MATCH (n:{quote(label)}) WHERE {stored} IS NOT NULL RETURN {stored} LIMIT 1"
    )
    if not existing or type(existing[0][0]) is not int:
        return keys
    for key in keys:
        if not (key.removeprefix("-").isdecimal() and str(int(key)) == key and len(key) < 20):
            raise InputError(
                f"{label} nodes have integers as {tables.key!r}, but the file has {key!r}. "
                "Correct it, or load under another --label."
            )
    return list(map(int, keys))


def _place_names(places: Places | None) -> list[str]:
    """The properties that a file of shapes adds to its nodes."""
    if not places:
        return []
    return [LOCATION] if places.outlines is None else [LOCATION, OUTLINE]


def _place_properties(places: Places | None, start: int, stop: int) -> Iterator[Properties]:
    """The point and the outline of each of these rows, where it has them."""
    if places is None:
        return
    point_type = WGS84Point if places.is_globe else CartesianPoint
    for row in range(start, stop):
        outline = None if places.outlines is None else places.outlines[row]
        point = places.points[row].tolist()
        location = {} if math.isnan(point[0]) else {LOCATION: point_type(point)}
        yield location | ({} if outline is None else {OUTLINE: outline.wkt})


def _fill_gaps(name: str) -> str:
    """Cypher that sets the list in `row[2]`. A stored list of the same length fills its gaps."""
    new = f"row[2].{quote(name)}"
    stored = f"n.{quote(name)}"
    # Neo4j does not count a stored list of integers as a LIST<INTEGER | FLOAT>, so test each type.
    return f"""
        FOREACH (old IN CASE
            WHEN {new} IS NULL THEN []
            WHEN {stored} IS :: LIST<INTEGER> NOT NULL OR {stored} IS :: LIST<FLOAT> NOT NULL
                THEN [{stored}]
            ELSE [[]]
        END | SET {stored} = [i IN range(0, size({new}) - 1) |
            CASE WHEN isNaN({new}[i]) AND size(old) = size({new})
                THEN toFloat(old[i]) ELSE {new}[i]
            END
        ])
    """


def _append(name: str) -> str:
    """Cypher that adds the steps in `row[2]`, unless a retried batch has added them already."""
    stored = f"n.{quote(name)}"
    return f"""
        FOREACH (old IN [steps IN [coalesce({stored}, [])]
                         WHERE size(steps) = row[3].{quote(name)}] |
            SET {stored} = [step IN old | toFloat(step)] + row[2].{quote(name)})
    """


def _lengths(
    database: Database, tables: GraphTables, keys: list[Key], label: str
) -> list[dict[str, int]]:
    """The length of each of these nodes' lists."""
    rows = database.read(
        f"UNWIND $keys AS key MATCH (n:{quote(label)} {{{quote(tables.key)}: key}}) "
        "RETURN key, [name IN $names | CASE WHEN n[name] IS :: LIST<FLOAT> "
        "OR n[name] IS :: LIST<INTEGER> THEN size(coalesce(n[name], [])) ELSE -1 END]",
        {"keys": keys, "names": list(tables.lists)},
    )
    by_key = {key: dict(zip(tables.lists, lengths, strict=True)) for key, lengths in rows}
    for key, lengths in by_key.items():
        if -1 in lengths.values():
            raise InputError(f"--append needs lists of numbers, and the node {key!r} has another.")
    return [by_key.get(key, dict.fromkeys(tables.lists, 0)) for key in keys]


def _load_nodes(
    database: Database,
    tables: GraphTables,
    keys: list[Key],
    label: str,
    append: bool,
    progress: Progress,
) -> int:
    """Returns how many of them changed."""
    fills = "".join(map(_append if append else _fill_gaps, tables.lists))
    lengths = []
    if append:
        for start in range(0, len(keys), ROWS_PER_BATCH):
            lengths += _lengths(database, tables, keys[start : start + ROWS_PER_BATCH], label)
    query = f"""
        UNWIND $rows AS row
        MERGE (n:{quote(label)} {{{quote(tables.key)}: row[0]}})
        WITH n, row, {would_change("n", "row[1]")} AS is_changed
        {fills}
        SET n += row[1]
        RETURN count(CASE WHEN is_changed THEN 1 END)
    """
    changed = {}
    columns = tables.nodes.drop(columns=tables.key)

    def batch(start: int, stop: int) -> None:
        records = records_of(columns.iloc[start:stop])
        for record, more in zip(
            records, _place_properties(tables.places, start, stop), strict=False
        ):
            record.update(more)
        # The lists that are appended to the stored ones, or whose gaps those may fill.
        to_merge: list[Properties] = [{} for _ in records]
        for name, values in tables.lists.items():
            for row, elements in enumerate(values[start:stop]):
                gaps = np.isnan(elements)
                if append or (gaps.any() and not gaps.all()):
                    to_merge[row][name] = elements.tolist()
                elif not gaps.all():
                    records[row][name] = elements.tolist()
        before = lengths[start:stop] or [{}] * len(records)
        rows = list(zip(keys[start:stop], records, to_merge, before, strict=True))
        changed[start] = database.write(query, {"rows": rows})[0][0]

    width = columns.shape[1] + sum(values.shape[1] for values in tables.lists.values())
    if tables.places is not None:
        width += _WIDTH_OF_AN_OUTLINE
    with progress.step("Loading nodes", len(keys)) as advance:
        in_batches(len(keys), batch_size(ROWS_PER_BATCH, width), batch, advance)
    return sum(changed.values())
