"""A server with little transaction memory."""

import numpy as np
import pandas as pd
import pytest

from tests.graphs import Graph
from wavecut_neo4j._database import TooLargeError, in_batches

SPOKES = 100_000


@pytest.fixture
def graph(newest_server):
    with Graph(newest_server) as graph:
        limit = graph.one("SHOW SETTINGS 'db.memory.transaction.max' YIELD value")
        assert limit == "16.00MiB"
        yield graph.clear()


def test_a_hub_of_100_000_neighbours_within_16_megabytes(graph):
    graph.run("CREATE (:Cell {k: 0, v: 0})")
    graph.run(
        """
        MATCH (hub:Cell {k: 0}) WITH hub LIMIT 1 UNWIND range(1, $spokes) AS k
        CALL (hub, k) {
          CREATE (hub)-[:NEXT {weight: 1.5}]->(:Cell {k: k, v: toInteger(k % 1000 = 0) * k})
        } IN TRANSACTIONS OF 2000 ROWS
        """,
        spokes=SPOKES,
    )
    figures = graph.sync(weight="weight", regions=101).figures
    assert (figures.edges, figures.cut_edges) == (SPOKES, 100)
    assert graph.client.verify("m").ok
    graph.client.drop("m")
    assert graph.one("RETURN [COUNT { () }, COUNT { ()-->() }]") == [SPOKES + 1, SPOKES]


@pytest.mark.last
def test_long_lists_within_16_megabytes(graph, tmp_path):
    values = np.random.default_rng(0).normal(size=(300, 2000))
    nodes = pd.DataFrame(values).add_prefix("t").rename_axis("id").reset_index()
    client = graph.client
    client.load(nodes, label="Series", lists={"v": "t*"})
    client.sync("lists", label="Series", properties="v", regions=60, max_error="1%")
    assert client.compact("lists", backup=tmp_path / "backup").removed == 300
    assert client.restore("lists", backup=tmp_path / "backup").restored == 300
    assert client.verify("lists").ok
    client.drop("lists")
    assert graph.one("RETURN [COUNT { () }, COUNT { ()-->() }]") == [300, 0]
    # Too heavy for the batches in which the next test clears the graph.
    graph.run("MATCH (n:Series) CALL (n) { DELETE n } IN TRANSACTIONS OF 20 ROWS")


def test_batches_shrink_around_a_heavy_item_and_grow_again():
    done = []

    def work(start, stop):
        if start <= 70 < stop and stop - start > 1:
            raise TooLargeError
        done.append(range(start, stop))

    in_batches(1000, 64, work)
    assert [item for batch in done for item in batch] == list(range(1000))
    assert range(70, 71) in done
    assert len(done[-2]) == 64
