"""What one part's nodes store under a tree: memberships, their details, and cut edges."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import wavecut
from wavecut_neo4j._signal import Floats
from wavecut_neo4j._store import digests
from wavecut_neo4j._sync.encode import details, size
from wavecut_neo4j._sync.encode.figures import Errors
from wavecut_neo4j._sync.fit.plan import Share, cut_splits
from wavecut_neo4j._sync.pull import Subgraph
from wavecut_neo4j._sync.pull.extent import Ids

Tolerances = Mapping[str, details.Tolerance | None]


@dataclass(frozen=True)
class Totals:
    """What a part adds to the model's figures."""

    errors: Mapping[str, Errors]
    checksum: int
    source_bytes: int
    member_bytes: int
    vectors: Mapping[str, int]


@dataclass(frozen=True)
class Members:
    """Gives each membership's properties on demand, since all at once could fill the memory."""

    part: Subgraph
    regions: wavecut.Regions
    share: Share
    tolerances: Tolerances

    @cached_property
    def leaves(self) -> Ids:
        """Each node's leaf."""
        return self.share.of_nodes(self.part)

    @cached_property
    def steps(self) -> dict[str, Floats]:
        """For each property, each value's steps from its leaf's mean."""
        signal, means = self.part.nodes.signal, self.regions.mean
        return {
            name: details.in_steps(signal.of(name) - means[self.leaves, own], self.tolerances[name])
            for name, own in signal.columns.items()
        }

    def properties(self, node: int) -> dict[str, Any]:
        """The properties of a node's `WAVECUT_IN`."""
        stored: dict[str, Any] = {}
        for name, steps in self.steps.items():
            if self.part.nodes.absent[name][node]:
                stored[f"missing_{name}"] = True
                continue
            stored |= details.pack(steps[node], name)
            if (gaps := np.isnan(steps[node])).any():
                stored[f"gaps_{name}"] = gaps.tolist()
        return stored

    def have_properties(self) -> NDArray[np.bool_]:
        """The nodes whose `WAVECUT_IN` carries anything: a step, or a missing value."""
        marks = [(steps != 0).any(axis=1) for steps in self.steps.values()]
        return np.asarray(np.any(marks, axis=0))

    def cuts(self) -> Ids:
        """Two node ids and a split, for each cut edge that this part writes."""
        pairs = np.column_stack(self.part.adjacency.nonzero())
        cut, splits = cut_splits(self.regions, self.leaves, pairs)
        inside = np.column_stack([self.part.nodes.ids[pairs[cut]], splits])
        return np.concatenate([inside, self.share.seam_cuts])

    def value_checksums(self) -> dict[str, digests.Hashes]:
        """For each property that could be compacted, what tells each modelled value from others."""
        nodes = self.part.nodes
        return {
            name: digests.row_hashes(nodes.names, nodes.signal.of(name))[~nodes.absent[name]]
            for name, tolerance in self.tolerances.items()
            if tolerance
        }

    def bytes(self) -> int:
        """What the memberships carry."""
        return size.member_bytes(self.part.nodes, self.steps)

    def totals(self) -> Totals:
        """Decode every value as the helpers will, and measure the errors."""
        nodes, regions = self.part.nodes, self.regions
        errors, approximations = {}, []
        for name, columns in nodes.signal.columns.items():
            tables = (regions.mean, regions.minimum, regions.maximum)
            mean, low, high = (table[self.leaves, columns] for table in tables)
            step = tolerance.step if (tolerance := self.tolerances[name]) else 0.0
            steps, root = self.steps[name], regions.mean[0, columns]
            approximations.append(details.approximate(mean, low, high, step, steps))
            errors[name] = Errors.measure(
                nodes.signal.of(name), root, mean, approximations[-1], steps
            )
        checksum = digests.members_checksum(nodes.names, self.leaves, approximations)
        return Totals(errors, checksum, size.source_bytes(nodes), self.bytes(), nodes.vectors)
