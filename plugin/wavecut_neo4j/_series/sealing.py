"""What the first and the later syncs of a packed model share: reading, sealing, the figures."""

import sys
from datetime import UTC, datetime

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database
from wavecut_neo4j._database.record_sizes import readings_bytes
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.patterns import reading_label
from wavecut_neo4j._definition.where import written
from wavecut_neo4j._graph.cautions import warn_of_fill_values
from wavecut_neo4j._graph.extent import selected_ids
from wavecut_neo4j._graph.nodes import check_keys
from wavecut_neo4j._graph.readings.axis import ReadingsExtent, has_time_index, refuse_empty_axis
from wavecut_neo4j._graph.survey import Survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._reports.figures import Figures
from wavecut_neo4j._series.intake import look_for_steps
from wavecut_neo4j._series.neo4j.backend import PackedGround
from wavecut_neo4j._series.neo4j.tree import TreeLayout
from wavecut_neo4j._series.size import float_lists_bytes, tree_bytes
from wavecut_neo4j._series.sources.feed import Looking, Sighting
from wavecut_neo4j._series.store.coding import Network
from wavecut_neo4j._time.axis import steps_in


def look_at_source(
    database: Database,
    ground: PackedGround,
    found: Survey,
    choices: SyncChoices,
    progress: Progress,
) -> Sighting:
    """Read the members and the nodes that are to join, in the order of their ids."""
    definition, axis = found.definition, found.definition.time_axis
    joining = np.setdiff1d(selected_ids(database, definition, found.extent), ground.member_ids())
    back = sys.maxsize if choices.look_back == "all" else choices.look_back
    back = None if back is None else steps_in(back, axis, "--look-back")
    if definition.readings and not has_time_index(database, definition):
        label, time = reading_label(definition.readings) or "Reading", definition.time or ""
        progress.note(
            "Warning: the readings' times have no index, so each sync reads all readings, and not "
            f"only the new ones. To add one: CREATE INDEX FOR (r:{written(label)}) "
            f"ON (r.{written(time)})"
        )
    looking = Looking(joining.tolist(), back, choices.trust_lists, choices.corrected)
    sighting = look_for_steps(ground, looking)
    if not sighting.members:
        raise InputError(f"No {definition.kind} node is left to sync. Drop the model.")
    sighting.members.sort(key=lambda each: each.node)
    if definition.key and (new := [each for each in sighting.members if each.link < 0]):
        check_keys(database, definition, [m.node for m in new], [m.key for m in new])
    if definition.readings and axis:
        name = definition.properties[0]
        span = range(ground.stores[name].series.sealed, sighting.stops[name])
        refuse_empty_axis(
            definition, ReadingsExtent(sighting.readings, 0, axis.at(span.stop - 1)), span
        )
    warn_of_fill_values(database, definition, sighting.extremes, progress)
    return sighting


def network_of(ground: PackedGround, skeleton: TreeLayout) -> Network:
    """With a row for each slot that was ever used."""
    return skeleton.network(max(store.series.slots for store in ground.stores.values()))


def packed_model(ground: PackedGround, skeleton: TreeLayout, size_rule: str | None) -> StoredModel:
    """What the model node will say."""
    name, build, definition = ground.name, ground.build, ground.definition
    series = {each: store.series for each, store in ground.stores.items()}
    depths = np.zeros(len(skeleton.parent), dtype=int)
    for region, parent in enumerate(skeleton.parent[1:].tolist(), 1):
        depths[region] = depths[parent] + 1
    nodes, packed = len(skeleton.ids), sum(own.totals.bytes for own in series.values())
    source_bytes = sum(float_lists_bytes(nodes, len(own.span())) for own in series.values())
    if definition.readings:
        source_bytes = readings_bytes(
            max(own.totals.values for own in series.values()), len(series)
        )
    figures = Figures(
        nodes=nodes,
        edges=len(skeleton.pairs),
        regions=(len(skeleton.parent) + 1) // 2,
        cut_edges=int(skeleton.borders[:, 2].sum()),
        depth=int(depths.max()),
        source_bytes=source_bytes,
        model_bytes=packed + tree_bytes(nodes, len(skeleton.parent), skeleton.borders),
        properties={
            each: own.totals.figures(nodes, len(own.span()), own.bound)
            for each, own in series.items()
        },
        size_rule=size_rule,
    )
    first = next((own.first for own in series.values() if own.is_sparse()), None)
    now, checksums = datetime.now(UTC), skeleton.checksums()
    return StoredModel(name, build, definition, figures, now, 0, *checksums, first_step=first)
