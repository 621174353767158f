"""A graph gives the same model, in whichever order its nodes and edges were stored."""

import numpy as np
import pytest

from tests.graphs import grid_edges

SIDE = 12
RANDOM = np.random.default_rng(0)
VALUES = RANDOM.normal(size=(SIDE * SIDE, 40)).cumsum(axis=0)


def store_shuffled(graph, seed):
    random = np.random.default_rng(seed)
    rows = [
        {"k": k, "name": f"cell {k}", "v": VALUES[k, 0], "list": VALUES[k].tolist(), "half": k % 2}
        for k in random.permutation(SIDE * SIDE).tolist()
    ]
    edges = random.permuted(random.permutation(grid_edges(SIDE)), axis=1)
    graph.clear().run(
        "UNWIND $rows AS row CREATE (n:Cell) SET n = row "
        "WITH n ORDER BY n.k WITH collect(n) AS cells UNWIND $edges AS edge "
        "WITH cells[edge[0]] AS a, cells[edge[1]] AS b CREATE (a)-[:NEXT]->(b)",
        rows=rows,
        edges=edges.tolist(),
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"key": "name", "min_size": 9},
        {"partition_by": "half"},
        {"properties": "list", "pack": True, "max_error": 0.1},
    ],
)
def test_sync_and_refresh_give_the_same_regions(graph, options):
    def regions_after(seed):
        store_shuffled(graph, seed)
        graph.sync(regions=9, **options)
        synced = graph.each("wavecut.region(n, 'm').number")
        graph.run("MATCH (n:Cell) WHERE n.k % 7 = 0 SET n.v = n.v + 2")
        graph.client.refresh("m")
        return synced, graph.each("wavecut.region(n, 'm').number")

    assert regions_after(1) == regions_after(2)
