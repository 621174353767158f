"""Loading a table of edges, so that each row updates the relationship that it made before."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from wavecut_neo4j._database import Database, Run, in_batches, quote
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._files import GraphTables
from wavecut_neo4j._jobs.load_rows import ROWS_PER_BATCH, records_of, would_change
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._values.key_order import Key

# The two keys of a pair of nodes, and the properties of each of its edges.
_Pair = tuple[Key, Key, list[Properties]]

# Text is the likeliest to name an edge, and a float to be a measure that has changed.
_NAMING_TYPES = (str, int, float)


def load_edges(
    database: Database,
    tables: GraphTables,
    keys: list[Key],
    label: str,
    relationship: str,
    progress: Progress,
) -> int:
    """Returns how many of them changed."""
    changed = {}
    pairs = tables.sources * len(keys) + tables.targets
    order = np.argsort(pairs, kind="stable")
    firsts = np.append(np.flatnonzero(np.diff(pairs[order], prepend=-1)), len(order))

    def batch(start: int, stop: int) -> None:
        edges = order[firsts[start] : firsts[stop]]
        sources, targets = tables.sources[edges].tolist(), tables.targets[edges].tolist()
        records = records_of(tables.edge_properties.iloc[edges])
        runs = pairwise((firsts[start : stop + 1] - firsts[start]).tolist())
        rows = [(keys[sources[i]], keys[targets[i]], records[i:j]) for i, j in runs]
        changed[start] = database.transact(partial(_write, label, tables.key, relationship, rows))

    with progress.step("Loading edges", len(firsts) - 1) as advance:
        in_batches(len(firsts) - 1, ROWS_PER_BATCH, batch, advance)
    return sum(changed.values())


def _write(label: str, key: str, relationship: str, pairs: Sequence[_Pair], run: Run) -> int:
    node, key, kind = quote(label), quote(key), quote(relationship)
    # MERGE would fold parallel edges into one, and so change their summed weight.
    update = f"""
        WITH *, {would_change("old", "properties")} AS is_changed
        SET old += properties
        FOREACH (once IN CASE WHEN old IS NULL THEN [1] END |
            CREATE (a)-[new:{kind}]->(b) SET new = properties)
        RETURN count(CASE WHEN is_changed THEN 1 END) AS changed
    """
    # Neo4j gives parallel relationships in any order, so those are returned, to be paired here.
    [(changed, parallel)] = run(
        f"""
        UNWIND range(0, size($rows) - 1) AS place WITH place, $rows[place] AS row
        MATCH (a:{node} {{{key}: row[0]}}) USING INDEX a:{node}({key})
        MATCH (b:{node} {{{key}: row[1]}}) USING INDEX b:{node}({key})
        WITH place, row, a, b, [(a)-[r:{kind}]->(b) | r] AS existing
        WITH *, size(existing) > 1 OR (size(existing) = 1 AND size(row[2]) > 1) AS is_parallel
        CALL (a, b, row, existing, is_parallel) {{
            UNWIND CASE WHEN is_parallel THEN [] ELSE row[2] END AS properties
            WITH *, existing[0] AS old {update}
        }}
        RETURN sum(changed), collect(CASE WHEN is_parallel THEN
            [place, id(a), id(b), [r IN existing | [id(r), properties(r)]]] END)
        """,
        {"rows": pairs},
    )
    rows = [
        (source, target, properties, old)
        for place, source, target, existing in parallel
        for properties, old in _paired(pairs[place][2], dict(existing))
    ]
    if rows:
        changed += run(
            f"""
            UNWIND $rows AS row MATCH (a) WHERE id(a) = row[0] MATCH (b) WHERE id(b) = row[1]
            CALL (row) {{ MATCH ()-[r]->() WHERE id(r) = row[3] RETURN collect(r)[0] AS old }}
            WITH a, b, old, row[2] AS properties {update}
            """,
            {"rows": rows},
        )[0][0]
    return int(changed)


def _paired(
    rows: Sequence[Properties], existing: Mapping[int, Properties]
) -> Iterator[tuple[Properties, int | None]]:
    """Each row of one pair of nodes, with the id of its relationship if it has one.

    A row takes one that equals it, or else the only one with its value in some column, such as a
    name. The others go in order.
    """
    types = {name: type(value) for row in rows for name, value in row.items()}
    naming_columns = [name for kind in _NAMING_TYPES for name in types if types[name] is kind]
    unpaired_rows = dict(enumerate(rows))
    unpaired_ids = dict(sorted(existing.items()))
    id_of_row: dict[int, int] = {}

    def pair_by(columns: Sequence[str], only_unique: bool) -> None:
        ids_by_values = _grouped(unpaired_ids, columns)
        for values, places in _grouped(unpaired_rows, columns).items():
            ids = ids_by_values.get(values, [])
            if only_unique and not len(places) == len(ids) == 1:
                continue
            for place, old in zip(places, ids, strict=False):
                id_of_row[place] = old
                del unpaired_rows[place], unpaired_ids[old]

    pair_by(list(types), only_unique=False)
    for column in naming_columns:
        pair_by([column], only_unique=True)
    pair_by([], only_unique=False)  # With no column to compare, all are alike.
    return ((row, id_of_row.get(place)) for place, row in enumerate(rows))


def _grouped(records: Mapping[int, Properties], columns: Sequence[str]) -> dict[str, list[int]]:
    """The records' numbers, by their values in these columns. As text, lists can be keys too."""
    groups = defaultdict(list)
    for number, record in records.items():
        groups[repr([record.get(column) for column in columns])].append(number)
    return groups
