"""A server with little transaction memory, and then one that is read-only."""

import numpy as np
import pandas as pd
import pytest

from tests.graphs import Graph
from wavecut_neo4j import DatabaseError
from wavecut_neo4j._database import TooLargeError, in_batches
from wavecut_neo4j._server import LocalServer

SPOKES = 100_000

pytestmark = pytest.mark.xdist_group("tight")


@pytest.fixture(scope="module")
def tight(start_server):
    server = start_server(**{"db.memory.transaction.max": "16m"})
    yield server
    server.stop()


def test_a_hub_of_100_000_neighbours_within_16_megabytes(tight):
    with Graph(tight) as graph:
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


def test_long_lists_within_16_megabytes(tight, tmp_path):
    values = np.random.default_rng(0).normal(size=(300, 2000))
    nodes = pd.DataFrame(values).add_prefix("t").rename_axis("id").reset_index()
    with Graph(tight) as graph:
        client = graph.client
        client.load(nodes, label="Series", lists={"v": "t*"})
        client.sync("lists", label="Series", properties="v", regions=60, max_error="1%")
        assert client.compact("lists", backup=tmp_path / "backup").removed == 300
        assert client.restore("lists", backup=tmp_path / "backup").restored == 300
        assert client.verify("lists").ok


def test_a_read_only_database_gets_its_own_message(tight):
    tight.stop()
    settings = {"server.databases.read_only": "neo4j"}
    server = LocalServer(home=tight.home, jars=tight.jars, heap="1g", settings=settings)
    with Graph(server) as graph, pytest.raises(DatabaseError, match="is read-only"):
        graph.sync(where="n.k < 9")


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
