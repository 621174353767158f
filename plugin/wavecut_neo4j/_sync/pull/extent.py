"""How much a definition selects, and the ids of those nodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavecut_neo4j._database import Database, in_batches
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._sync.pull.selection import blaming_where, relationship_types, selected

Ids = NDArray[np.int64]

_IDS_PER_PAGE = 1_000_000


@dataclass(frozen=True)
class Extent:
    """Counts that the server can give without sending any node."""

    nodes: int
    relationships: int
    """Those that leave a selected node, wherever they lead."""
    ids: range


def measure_extent(database: Database, definition: Definition) -> Extent:
    """Count a selection."""
    outgoing = f"COUNT {{ (n)-[:{relationship_types(definition)}]->() }}"
    with blaming_where(definition):
        nodes, relationships, first, last = database.read(
            f"MATCH (n) WHERE {selected(definition)} "
            f"RETURN count(n), sum({outgoing}), min(id(n)), max(id(n))"
        )[0]
    return Extent(nodes, relationships, range(first, last + 1) if nodes else range(0))


def selected_ids(database: Database, definition: Definition, extent: Extent) -> Ids:
    """The selected nodes' ids, in order."""
    query = f"""
        MATCH (n) WHERE {selected(definition)} AND $start <= id(n) < $stop
        RETURN collect(id(n))
    """
    pages = [np.empty(0, dtype=np.int64)]

    def read_page(start: int, stop: int) -> None:
        bounds = {"start": extent.ids.start + start, "stop": extent.ids.start + stop}
        pages.append(np.array(database.read(query, bounds)[0][0], dtype=np.int64))

    span = len(extent.ids)
    in_batches(span, max(1, span * _IDS_PER_PAGE // max(1, extent.nodes)), read_page)
    # Under concurrent writes a scan may repeat a node.
    ids = np.sort(np.concatenate(pages))
    return ids[np.diff(ids, prepend=-1) > 0]
