"""Numbering a new build's leaves after those of the live one."""

from functools import partial

import numpy as np

from wavecut._update import overlaps
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database
from wavecut_neo4j._graph.graph import Worker
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._regions.fitting.build import Build, leaf_means
from wavecut_neo4j._regions.fitting.plan import PartPlan
from wavecut_neo4j._tree.leaves import StoredLeaves, leaves_among
from wavecut_neo4j._tree.members import read_members
from wavecut_neo4j._tree.numbering import Before, Numbering, carry_over
from wavecut_neo4j._values.arrays import Ids


def number_leaves(database: Database, live: StoredModel | None, build: Build) -> Numbering:
    """Number a new build's leaves after those of the live one."""
    tree = build.plan.tree
    before = Before({}, 0)
    counts = [np.empty((0, 3), np.int64)]
    if live:
        stored = StoredLeaves.read(database, live)
        step = partial(_overlaps, stored=stored, leaves=tree.leaves)
        before = stored.before(database)
        counts = build.graph.map("Numbering", step, build.plan.part_plans)
    return carry_over(before, np.concatenate(counts), tree.n_regions, leaf_means(build))


def _overlaps(
    worker: Worker, part: Subgraph, part_plan: PartPlan, *, stored: StoredLeaves, leaves: Ids
) -> Ids:
    if part.partition is None:
        old = leaves_among(part.nodes.ids, *stored.memberships(worker.database))
    else:
        old = read_members(worker.database, stored.model, part.nodes.ids).leaves
    return overlaps(stored.numbers_of(old), np.searchsorted(leaves, part_plan.of_nodes(part)))
