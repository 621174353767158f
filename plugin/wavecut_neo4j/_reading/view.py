"""A tree and its graph, as the arrays that pictures and exports need."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._definition.choices import StepOrTime
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reading.history import History, adjacency_of
from wavecut_neo4j._reading.stretches import position_on
from wavecut_neo4j._reports.arrays import NodeArrays, NodeSeries, RegionArrays
from wavecut_neo4j._reports.figures import Figures
from wavecut_neo4j._tree.regions import leaf_numbers, parents
from wavecut_neo4j._values.arrays import Floats, Ids
from wavecut_neo4j._values.key_order import Key


class View(ABC):
    def __init__(self, database: Database, definition: Definition, figures: Figures):
        self.definition = definition
        self.figures = figures
        self.axis = definition.time_axis
        self.compacted = False
        self.offset = 0
        """The position in the series of the view's first column."""
        self._database = database
        self._progress = Progress()

    def at(self, index: StepOrTime | None) -> tuple["View", int | None]:
        """A view that has this position or time, and where in that it lies."""
        if index is None or isinstance(index, int | np.integer):
            return self, None if index is None else int(index)
        return self, position_on(self.definition, self.axis, index, self.figures.longest)

    def skeleton(self) -> tuple[Ids, Ids]:
        """Each region's parent and number."""
        return parents(self._regions), leaf_numbers(self._regions)

    def check_profilable(self) -> None:  # noqa: B027
        """Refuse if the regions say nothing about the values."""

    def warn_of_absent_nodes(self, nodes: NodeArrays) -> None:
        """For tables, which have only the nodes that are in both the graph and the model."""
        members = int(np.count_nonzero(nodes.leaves >= 0))
        new = len(nodes.leaves) - members
        gone = max(self.figures.nodes - members, 0)
        if new or gone:
            self._progress.note(
                f"Warning: nodes are left out: {new:,} new since the last sync, and "
                f"{gone:,} gone. `wavecut refresh` brings the model up to date."
            )

    def edges_among(self, history: History) -> sparse.csr_array:
        return adjacency_of(self._database, history, Progress())

    def refit_errors(self, name: str, sizes: Sequence[int]) -> tuple[Floats, float]:
        """The squared errors of new fits at these `sizes`, and the number of values."""
        raise InputError("New fits need the exact values, which this model has compacted.")

    @abstractmethod
    def tree(self, name: str) -> RegionArrays:
        """One property of every region."""

    @abstractmethod
    def nodes(self, name: str) -> NodeArrays:
        """One property of every node."""

    @abstractmethod
    def series(self, name: str, key: Key) -> NodeSeries:
        """The list of the node with that key."""

    @property
    @abstractmethod
    def _regions(self) -> list[Properties]:
        """Every region's stored properties, in the order of their ids."""
