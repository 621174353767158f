"""Reading the selected nodes as pages of columns, which is many times faster than rows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._database import Database, batch_size, in_batches, quote
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Advance
from wavecut_neo4j._signal import Floats, Signal
from wavecut_neo4j._sync.pull import columns
from wavecut_neo4j._sync.pull.selection import by_id, describe_node, selected, witness
from wavecut_neo4j._sync.pull.survey import Survey

Ids = NDArray[np.int64]

NODES_PER_PAGE = 50_000
_IDS_PER_PAGE = 1_000_000


@dataclass(frozen=True)
class Nodes:
    """The selected nodes, in the order of their ids."""

    ids: Ids
    """Neo4j's own ids. They are never stored, and trusted only together with a witness."""
    witnesses: NDArray[np.object_]
    signal: Signal
    absent: Mapping[str, NDArray[np.bool_]]
    """For each property, the nodes that have no number or no list at all."""


def pull_nodes(database: Database, found: Survey, advance: Advance) -> Nodes:
    """Read ids, witnesses and values."""
    definition = found.definition
    candidates = _selected_ids(database, found)
    # collect() drops nulls, which would shift one column against the others.
    wanted = [witness(definition), *(f"n.{quote(name)}" for name in definition.properties)]
    collected = ", ".join(
        f"collect(coalesce({each}, $nan)) AS c{i}" for i, each in enumerate(wanted)
    )
    query = f"""
        UNWIND $ids AS id {by_id("n", "id", selected(definition))}
        RETURN collect(id), {collected}
    """
    present = np.zeros(len(candidates), dtype=bool)
    witnesses = np.empty(len(candidates), dtype=object)
    values = {
        name: np.empty((len(candidates),) if length is None else (len(candidates), length))
        for name, length in found.lengths.items()
    }
    absent = {name: np.zeros(len(candidates), dtype=bool) for name in values}

    def read_page(start: int, stop: int) -> None:
        parameters = {"ids": candidates[start:stop].tolist(), "nan": math.nan}
        ids, page_witnesses, *page = database.read(query, parameters)[0]
        rows = np.searchsorted(candidates, ids)
        present[rows] = True
        witnesses[rows] = np.fromiter(page_witnesses, dtype=object, count=len(rows))
        for (name, length), column in zip(found.lengths.items(), page, strict=True):
            try:
                values[name][rows], absent[name][rows] = _convert(column, length)
            except columns.BadValueError as error:
                node = describe_node(database, definition, ids[error.row])
                raise InputError(
                    f"Property {name!r} of {node} {error}. "
                    "Correct it, or leave the node out with --where."
                ) from None

    in_batches(len(candidates), batch_size(NODES_PER_PAGE, found.width), read_page, advance)
    if not present.any():
        raise InputError(f"The selected {definition.label} nodes were deleted during the sync.")
    kept = slice(None) if present.all() else present
    nodes = Nodes(
        ids=candidates[kept],
        witnesses=witnesses[kept],
        signal=Signal.stack({name: column[kept] for name, column in values.items()}),
        absent={name: flags[kept] for name, flags in absent.items()},
    )
    if definition.key:
        _check_keys(database, definition, nodes)
    return nodes


def _selected_ids(database: Database, found: Survey) -> Ids:
    query = f"""
        MATCH (n) WHERE {selected(found.definition)} AND $start <= id(n) < $stop
        RETURN collect(id(n))
    """
    pages = []

    def read_page(start: int, stop: int) -> None:
        bounds = {"start": found.ids.start + start, "stop": found.ids.start + stop}
        pages.append(np.array(database.read(query, bounds)[0][0], dtype=np.int64))

    in_batches(len(found.ids), max(1, len(found.ids) * _IDS_PER_PAGE // found.nodes), read_page)
    # Under concurrent writes a scan may repeat a node.
    ids = np.sort(np.concatenate(pages))
    return ids[np.diff(ids, prepend=-1) > 0]


def _convert(column: list[Any], length: int | None) -> tuple[Floats, Any]:
    if length is None:
        values = columns.numbers(column)
        return values, np.isnan(values)
    return columns.lists(column, length), [type(value) is float for value in column]


def _check_keys(database: Database, definition: Definition, nodes: Nodes) -> None:
    seen = set()
    for row, key in enumerate(nodes.witnesses):
        if key != key or isinstance(key, list | bytearray):
            node = describe_node(database, definition, int(nodes.ids[row]))
            raise InputError(
                f"The key {definition.key!r} is missing or is a list on {node}. "
                "Set it, choose another with --key, or leave the node out with --where."
            )
        if key in seen:
            raise InputError(
                f"Several {definition.label} nodes have {definition.key} {key!r}. "
                "Make it unique, or choose another property with --key."
            )
        seen.add(key)
