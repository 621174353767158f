"""Reading the selected nodes as pages of columns, which is many times faster than rows."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from neo4j.vector import Vector
from numpy.typing import NDArray

from wavecut_neo4j._database import Database, batch_size, in_two_lanes
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph import columns
from wavecut_neo4j._graph.extent import selected_ids
from wavecut_neo4j._graph.readings.gather import read_all
from wavecut_neo4j._graph.selection import (
    binding,
    by_id,
    describe_node,
    parameters_of,
    selected,
    witness,
)
from wavecut_neo4j._graph.shapes import bad_value_error
from wavecut_neo4j._graph.survey import Survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Advance, Progress
from wavecut_neo4j._values import digests
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.signal import Signal

NODES_PER_PAGE = 50_000


@dataclass(frozen=True)
class Nodes:
    """The selected nodes, in the order of their ids."""

    ids: Ids
    """Neo4j's own ids, which are never stored. Neo4j reuses them after deletes, so a write also
    checks the node's witness: its key, or else a digest of its properties."""
    witnesses: NDArray[np.object_]
    names: digests.Hashes
    """Hashes of the keys, or else of the ids, for checksums."""
    signal: Signal
    absent: Mapping[str, NDArray[np.bool_]]
    """For each property, the nodes that have no number or no list at all."""
    integers: Mapping[str, NDArray[np.bool_]]
    vectors: Mapping[str, int]
    """How many nodes hold each property as a `VECTOR`."""


def pull_nodes(
    database: Database, found: Survey, progress: Progress, only: Ids | None = None
) -> Nodes:
    """Read ids, witnesses and values, of all selected nodes or `only` of these."""
    definition = found.definition
    if only is None:
        only = selected_ids(database, definition, found.extent, found.partition)
    on_nodes = found.lengths if definition.is_listed else {}
    with progress.step("Reading nodes", len(only)) as advance:
        nodes = _read_nodes(database, found, only, on_nodes, advance)
    if definition.key:
        check_keys(database, definition, nodes.ids, nodes.witnesses)
    if found.supply:
        return _with_lists(nodes, {name: found.supply(name, nodes.ids) for name in found.lengths})
    if definition.readings:
        return _with_lists(nodes, _of_readings(database, found, nodes.ids, progress))
    return nodes


def _of_readings(
    database: Database, found: Survey, ids: Ids, progress: Progress
) -> dict[str, Floats]:
    readings, values = read_all(database, found.definition, ids, progress), {}
    for column, (name, length) in enumerate(found.lengths.items()):
        span = range(length or 0)
        values[name] = np.full((len(ids), len(span)), np.nan)
        for node, series in readings.series(column, span):
            values[name][np.searchsorted(ids, node)] = series
    if oddities := readings.oddities(span):
        progress.note(oddities)
    return values


def _with_lists(nodes: Nodes, values: dict[str, Floats]) -> Nodes:
    absent = {name: np.asarray(np.isnan(own).all(axis=1)) for name, own in values.items()}
    integers = dict.fromkeys(values, np.zeros(len(nodes.ids), dtype=bool))
    return replace(
        nodes,
        signal=Signal.stack(values),
        absent=absent,
        integers=integers,
        vectors=dict.fromkeys(values, 0),
    )


def _read_nodes(
    database: Database,
    found: Survey,
    candidates: Ids,
    lengths: Mapping[str, int | None],
    advance: Advance,
) -> Nodes:
    definition = found.definition
    variables = [f"wavecut_{number}" for number in range(len(lengths))]
    # collect() drops nulls, which would shift one column against the others.
    collected = (f"collect(coalesce({each}, $nan))" for each in (witness(definition), *variables))
    query = f"""
        UNWIND $ids AS id {by_id("n", "id", selected(definition, found.partition))}
        {" ".join(map(partial(binding, definition), lengths, variables))}
        RETURN collect(id), {", ".join(f"{each} AS c{i}" for i, each in enumerate(collected))}
    """
    present = np.zeros(len(candidates), dtype=bool)
    witnesses = np.empty(len(candidates), dtype=object)
    values = {
        name: np.empty((len(candidates),) if length is None else (len(candidates), length))
        for name, length in lengths.items()
    }
    absent = {name: np.zeros(len(candidates), dtype=bool) for name in values}
    integers = {name: flags.copy() for name, flags in absent.items()}
    vectors: dict[str, list[int]] = {name: [] for name in values}

    def read_page(start: int, stop: int) -> None:
        parameters = {"ids": candidates[start:stop].tolist(), "nan": math.nan}
        ids, page_witnesses, *page = database.read(
            query, parameters | parameters_of(found.partition)
        )[0]
        rows = np.searchsorted(candidates, ids)
        present[rows] = True
        witnesses[rows] = np.fromiter(page_witnesses, dtype=object, count=len(rows))
        for (name, length), column in zip(lengths.items(), page, strict=True):
            try:
                converted = _convert(column, length, definition.missing)
            except columns.BadValueError as error:
                node = describe_node(database, definition, ids[error.row])
                noticed = f"Property {name!r} of {node} {error}."
                raise bad_value_error(database, definition, name, length, noticed) from None
            if length:
                vectors[name].append(sum(isinstance(value, Vector) for value in column))
            values[name][rows], absent[name][rows], integers[name][rows] = converted

    in_two_lanes(
        len(candidates),
        batch_size(NODES_PER_PAGE, found.width if lengths else 1),
        read_page,
        advance,
    )
    if not present.any():
        raise InputError(f"The selected {definition.kind} nodes were deleted during the sync.")
    kept = slice(None) if present.all() else present
    return Nodes(
        ids=candidates[kept],
        witnesses=witnesses[kept],
        names=digests.key_hashes((witnesses if definition.key else candidates)[kept].tolist()),
        signal=Signal.stack({name: column[kept] for name, column in values.items()}),
        absent={name: flags[kept] for name, flags in absent.items()},
        integers={name: flags[kept] for name, flags in integers.items()},
        vectors={name: sum(counts) for name, counts in vectors.items()},
    )


def node_keys(database: Database, definition: Definition, nodes: Nodes, rows: Ids) -> list[Any]:
    """The keys of the nodes in these rows, or their element ids if the model has no key."""
    if definition.key:
        return list(nodes.witnesses[rows])
    found = database.read(
        "UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id RETURN elementId(n)",
        {"ids": nodes.ids[rows].tolist()},
    )
    return [row[0] for row in found]


def repeated_key(definition: Definition, key: Any) -> InputError:
    """The error for a key that several nodes have."""
    return InputError(
        f"Several {definition.kind} nodes have {definition.key} {key!r}. "
        "Make it unique, or choose another property with --key."
    )


def _convert(
    column: list[Any], length: int | None, codes: Sequence[float]
) -> tuple[Floats, Any, Any]:
    """A column's values, which of them are absent, and which are integers."""
    if length is None:
        values = columns.numbers(column, codes)
        return values, np.isnan(values), [type(value) is int for value in column]
    values = columns.lists(column, length, codes)
    absent = [type(value) is float for value in column]
    return values, absent, [type(value) is list and type(value[0]) is int for value in column]


def check_keys(
    database: Database, definition: Definition, ids: Iterable[int], keys: Iterable[Any]
) -> None:
    """Refuse keys that do not tell these nodes apart."""
    seen = set()
    for node_id, key in zip(ids, keys, strict=True):
        if key is None or key != key or isinstance(key, list | bytearray):
            node = describe_node(database, definition, int(node_id))
            raise InputError(
                f"The key {definition.key!r} is missing or is a list on {node}. "
                "Set it, choose another with --key, or leave the node out with --where."
            )
        if key in seen:
            raise repeated_key(definition, key)
        seen.add(key)
