"""A new build of a packed model: what a first sync and a first ingest share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wavecut._pack import Layout, choose_tree
from wavecut._update import overlaps
from wavecut_neo4j._catalog.jar import warn_of_no_jar
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.publish import publish, retire
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.bounds import bound_of, flattened, share_of
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._graph.edges import read_adjacency
from wavecut_neo4j._graph.survey import Survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions.storage.write import new_build_id
from wavecut_neo4j._reports.drift import Drift
from wavecut_neo4j._series.ground import Member
from wavecut_neo4j._series.neo4j.backend import PackedGround, batch_for
from wavecut_neo4j._series.neo4j.tree import TreeLayout, joining, write_regions
from wavecut_neo4j._series.sealing import look_at_source, network_of, packed_model
from wavecut_neo4j._series.size import tree_bytes
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._tree.leaves import StoredLeaves, leaves_among
from wavecut_neo4j._tree.numbering import Before, carry_over
from wavecut_neo4j._values.arrays import Floats

_SMALLEST = "Of the sizes tried, this one makes the store smallest."
# The tree stays while the series grow, so it is chosen for at least this many steps.
_STEPS_EXPECTED = 1024


class Founding:
    """Call the methods in order, and put the values before `publish`. A dry run writes no tree."""

    def __init__(
        self, database: Database, name: str, found: Survey, choices: SyncChoices, progress: Progress
    ):
        self._database, self._progress, definition = database, progress, found.definition
        self.ground = ground = PackedGround(database, name, new_build_id(), definition, progress)
        segments = 0 if definition.needs_sparse_format else None
        ground.open_stores(
            {own: Series(own, 0, segments=segments) for own in definition.properties}
        )
        self.sighting = look_at_source(database, ground, found, choices, progress)
        self._ids = np.array([each.node for each in self.sighting.members])
        self._adjacency = read_adjacency(database, found, self._ids, progress)
        self._bounds: dict[str, float | Floats] = {}
        self._live: StoredModel | None = None
        self.drift, self._last_number = Drift(), 0

    def set_bound(
        self, name: str, extremes: Sequence[float], members: Sequence[Member], ranges: Floats
    ) -> None:
        """Turn a share into an amount. `ranges` are those of the members' own values."""
        definition, store = self.ground.definition, self.ground.stores[name]
        if not len(extremes):
            raise InputError(
                f"Property {name!r} has no number on any selected node. Choose another."
            )
        share, of_each = (
            share_of(definition.max_error, name),
            dict(zip(members, ranges.tolist(), strict=True)),
        )
        if share and definition.per_node:
            store.series = replace(store.series, share=share)
            self._bounds[name] = share * np.array(
                [of_each.get(m, 0) for m in self.sighting.members]
            )
            return
        bound = bound_of(definition.max_error, name, float(np.ptp(extremes))) or 0
        if share and not bound:
            raise InputError(
                f"All values of {name!r} are equal so far, so a share of their range is no bound. "
                "Give --max-error as an amount, which later steps must keep to as well."
            )
        if warning := flattened(name, bound, {each.name: own for each, own in of_each.items()}):
            self._progress.note(warning)
        store.series, self._bounds[name] = replace(store.series, bound=bound), bound

    def fit(self, samples: Mapping[str, Floats], steps: int) -> None:
        """Fit the tree to a segment of each property, and give each node a leaf and a slot."""
        definition, members = self.ground.definition, self.sighting.members
        with self._progress.step("Fitting"):
            self._tree = tree = choose_tree(
                self._adjacency,
                [(values, self._bounds[name]) for name, values in samples.items()],
                regions=definition.regions,
                cut_edges=definition.cut_edges,
                segments=max(steps, _STEPS_EXPECTED)
                / max(own.shape[1] for own in samples.values()),
                tree_bytes=lambda own: tree_bytes(0, len(own.regions), Layout.of(own).borders),
                seed=definition.seed,
            )
        leaves = tree.leaves[tree.labels]
        # A leaf's members get consecutive slots, so that they share pages.
        for slot, row in enumerate(np.argsort(leaves, kind="stable").tolist()):
            members[row].slot, members[row].leaf = slot, int(leaves[row])
        self._skeleton = TreeLayout.of(tree.regions.parent, members, self._adjacency)
        self.network = network_of(self.ground, self._skeleton)
        warn_of_no_jar(self._database, self._progress)

    def write_tree(self, lease: Lease, live: StoredModel | None) -> None:
        """Write all but the values, where no reader sees it yet. `live` is the model to replace."""
        ground, members, database = self.ground, self.sighting.members, self._database
        before, old = Before({}, 0), np.full(len(members), -1)
        if live:
            stored = StoredLeaves.read(database, live)
            before = stored.before(database)
            old = stored.numbers_of(leaves_among(self._ids, *stored.memberships(database)))
        numbering = carry_over(before, overlaps(old, self._tree.labels), self._tree.n_regions, {})
        numbers, self._last_number, self.drift = numbering
        write_regions(lease, ground.build, self._tree.regions, numbers)
        ground.lease, self._live = lease, live
        joining(ground, members).commit(lease, ground.build, batch_for(members))
        for change in self._skeleton.cut_changes(database, ground.build):
            change.commit(lease, ground.build)
        lease.transact(ground.save_stores)

    def publish(self, file_options: Sequence[str] = ()) -> StoredModel:
        """Make it the live build, if it was written."""
        ground, definition = self.ground, self.ground.definition
        is_searched = definition.regions is None and definition.cut_edges is None
        model = packed_model(ground, self._skeleton, _SMALLEST if is_searched else None)
        model = replace(model, last_number=self._last_number, file_options=file_options)
        if lease := ground.lease:
            ground.publish()
            ground.tidy_up()
            if handover := publish(lease, model, replaces=self._live):
                retire(lease, handover, self._progress)
        return model
