"""What the first and the later syncs of a packed model share: sealing steps, and the figures."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from scipy import sparse

from wavecut_neo4j._build.segments import encode
from wavecut_neo4j._database import Database
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._model.arrays import Ids
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.figures import Figures
from wavecut_neo4j._source.edges import pull_edges
from wavecut_neo4j._source.spill import Spill
from wavecut_neo4j._source.survey import Survey
from wavecut_neo4j._store.lease import Lease
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.series import Series, write_segment
from wavecut_neo4j._store.packed.skeleton import Skeleton
from wavecut_neo4j._store.size import (
    float_lists_bytes,
    readings_bytes,
    segment_bytes,
    skeleton_bytes,
)


def read_adjacency(
    database: Database, found: Survey, ids: Ids, progress: Progress
) -> sparse.csr_array:
    """The edges among these nodes."""
    if not len(ids):
        return sparse.csr_array((0, 0))
    with progress.step("Reading edges", len(ids)) as advance:
        return pull_edges(database, found, ids, advance, progress)[0]


def seal(
    lease: Lease | None,
    build: int,
    series: Series,
    spill: Spill,
    steps: int,
    skeleton: Skeleton,
    progress: Progress,
) -> Series:
    """Encode new steps, and with a lease write their segments. Returns the series with them."""
    nodes = np.full(max(series.slots, skeleton.slots.max() + 1), -1)
    nodes[skeleton.slots] = skeleton.ids
    span, totals = range(series.sealed, series.sealed + steps), series.totals
    with progress.step(f"Packing {series.property!r}", steps) as advance:
        layout, pairs = skeleton.layout(len(nodes)), skeleton.slots[skeleton.pairs]
        for own in encode(spill, nodes, span, series.bound, layout, pairs):
            if lease:
                write_segment(lease, build, series.property, own.span, own.segment)
            totals = totals.plus(own.totals._replace(bytes=segment_bytes(own.segment)))
            advance(len(own.span))
    return replace(series, sealed=span.stop, slots=len(nodes), totals=totals)


def packed_model(
    name: str,
    build: int,
    definition: Definition,
    skeleton: Skeleton,
    series: Mapping[str, Series],
    size_rule: str | None,
) -> StoredModel:
    """What the model node will say."""
    depths = np.zeros(len(skeleton.parent), dtype=int)
    for region, parent in enumerate(skeleton.parent[1:].tolist(), 1):
        depths[region] = depths[parent] + 1
    nodes, packed = len(skeleton.ids), sum(own.totals.bytes for own in series.values())
    source_bytes = sum(float_lists_bytes(nodes, own.sealed) for own in series.values())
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
        model_bytes=packed + skeleton_bytes(nodes, len(skeleton.parent), skeleton.borders),
        properties={
            each: own.totals.figures(own.sealed, own.bound) for each, own in series.items()
        },
        size_rule=size_rule,
    )
    return StoredModel(
        name, build, definition, figures, datetime.now(UTC), 0, *skeleton.checksums()
    )
