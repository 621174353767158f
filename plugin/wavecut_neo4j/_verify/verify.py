"""`verify`: pull the graph again, and compare it with what the model says."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavecut_neo4j._database import Database
from wavecut_neo4j._errors import InputError
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._store.digests import members_checksum
from wavecut_neo4j._store.models import StoredModel, require_model
from wavecut_neo4j._store.tree import read_tree
from wavecut_neo4j._sync.fit.plan import borders as count_borders
from wavecut_neo4j._sync.pull import Subgraph, Survey, pull
from wavecut_neo4j._sync.pull.extent import Ids, measure_extent
from wavecut_neo4j._sync.pull.nodes import node_keys
from wavecut_neo4j._verify.members import Members, read_borders, read_cuts, read_members
from wavecut_neo4j._verify.values import Decoded, decode

_EXAMPLES = 10


@dataclass(frozen=True)
class StrayValue:
    """A live value outside its bounds. NaN stands for one that is, or was, missing."""

    node: Any
    property: str
    index: int | None
    value: float
    low: float
    high: float
    excess: float


@dataclass
class VerifyReport:
    """How a model differs from the graph. `ok` is true if in nothing."""

    name: str
    added_nodes: int = 0
    added_examples: list[Any] = field(default_factory=list)
    removed_nodes: int = 0
    edges_changed: bool = False
    edge_gain: int = 0
    """Linked pairs now, less those at the sync."""
    stray_values: int = 0
    worst: list[StrayValue] = field(default_factory=list)
    unreadable: str | None = None
    """Why the graph could not be pulled, such as text in place of a number."""
    damage: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether there is neither drift nor damage."""
        drift = self.added_nodes or self.removed_nodes or self.edges_changed or self.stray_values
        return not (drift or self.unreadable or self.damage)


def verify(database: Database, name: str, progress: Progress) -> VerifyReport:
    """Compare the live build with the graph."""
    while True:
        model = require_model(database, name)
        report = _compare(database, model, progress)
        now = require_model(database, name)
        if report.ok or (now.build, now.compacted) == (model.build, model.compacted):
            return report
        progress.note("Another job changed the model meanwhile; starting again.")


def _compare(database: Database, model: StoredModel, progress: Progress) -> VerifyReport:
    report = VerifyReport(model.name)
    leaves, report.damage = read_tree(database, model)
    lengths = {name: figures.length for name, figures in model.figures.properties.items()}
    extent = measure_extent(database, model.definition)
    if not extent.nodes:
        report.removed_nodes = model.figures.nodes
        return report
    try:
        live = pull(database, Survey(model.definition, extent, lengths), progress)
    except InputError as error:
        report.unreadable = str(error)
        return report

    with progress.step("Comparing"):
        members = read_members(database, model, live.nodes.ids)
        added = np.flatnonzero(members.leaves < 0)
        report.added_nodes = len(added)
        report.added_examples = node_keys(database, live.definition, live.nodes, added[:_EXAMPLES])
        report.removed_nodes = max(0, model.figures.nodes - (len(members.leaves) - len(added)))
        report.edge_gain = live.adjacency.nnz - model.figures.edges
        report.edges_changed = live.edges_checksum() != model.edges_checksum
        if members.doubled:
            report.damage.append(f"{members.doubled:,} nodes are members more than once.")
        checksum = _compare_values(database, model, live, leaves, members, report)
        # With other nodes or edges than at the sync, differences are no sign of damage.
        if not (report.removed_nodes or report.damage):
            if checksum != model.members_checksum:
                report.damage.append("Memberships, their details or their keys have been changed.")
            elif not (report.edges_changed or report.added_nodes):
                report.damage += _damaged_cut(database, model, live, members.leaves)
    return report


def _compare_values(
    database: Database,
    model: StoredModel,
    live: Subgraph,
    leaves: dict[int, dict[str, Any]],
    members: Members,
    report: VerifyReport,
) -> int:
    """Add the stray values to the report, and return the checksum of the memberships."""
    rows = np.flatnonzero(np.isin(members.leaves, list(leaves)))
    carried = [members.carried.get(row, {}) for row in rows.tolist()]
    approximations = []
    for name, figures in model.figures.properties.items():
        decoded = decode(leaves, members.leaves[rows], carried, name, figures.length or 1)
        approximations.append(decoded.value)
        values = live.nodes.signal.of(name)[rows]
        excess = decoded.excess(values)
        if model.compacted:
            excess[live.nodes.absent[name][rows]] = 0
        report.stray_values += int(np.count_nonzero(excess))
        report.worst += _worst(database, live, rows, name, values, decoded, excess)
    report.worst = sorted(report.worst, key=lambda stray: -stray.excess)[:_EXAMPLES]
    return members_checksum(live.nodes.names[rows], members.leaves[rows], approximations)


def _worst(
    database: Database,
    live: Subgraph,
    rows: Ids,
    name: str,
    values: Floats,
    decoded: Decoded,
    excess: Floats,
) -> list[StrayValue]:
    """The worst value of each of the worst nodes."""
    nodes = np.argsort(-excess.max(axis=1), kind="stable")[:_EXAMPLES]
    nodes = nodes[excess[nodes].max(axis=1) > 0]
    strays = []
    for node, key in zip(
        nodes, node_keys(database, live.definition, live.nodes, rows[nodes]), strict=True
    ):
        index = int(excess[node].argmax())
        numbers = (float(each[node, index]) for each in (values, decoded.low, decoded.high, excess))
        strays.append(
            StrayValue(key, name, index if name in live.nodes.signal.lists else None, *numbers)
        )
    return strays


def _damaged_cut(database: Database, model: StoredModel, live: Subgraph, leaves: Ids) -> list[str]:
    pairs = np.column_stack(live.adjacency.nonzero())
    pairs = pairs[leaves[pairs[:, 0]] != leaves[pairs[:, 1]]]
    stored = Counter((a, b) for a, b, _ in read_cuts(database, model))
    borders = Counter(read_borders(database, model))
    damage = []
    if wrong := _differences(stored, live.nodes.ids[pairs].tolist()):
        damage.append(f"{wrong:,} cut edges are missing, doubled or out of place.")
    if wrong := _differences(borders, count_borders(leaves[pairs]).tolist()):
        damage.append(f"{wrong:,} borders between leaves are missing or wrong.")
    return damage


def _differences(stored: Counter[Any], expected: Sequence[Sequence[int]]) -> int:
    wanted = Counter(map(tuple, expected))
    return max((stored - wanted).total(), (wanted - stored).total())
