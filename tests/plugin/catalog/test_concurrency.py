"""Syncs beside readers, other syncs, and writers of the user's graph."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from neo4j import Query

import wavecut_cypher
from tests.graphs import column
from tests.plugin.faults import signal_at
from wavecut_neo4j import ModelBusyError, WavecutError
from wavecut_neo4j._catalog import publish, readers
from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._database import JOB_TAG
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._regions import sync as sync_job

pytestmark = pytest.mark.usefixtures("real_waits")

RAISE = "MATCH (n:Cell) SET n.v = n.v + 100"


def generations(rows):
    """Which rounds of `RAISE` the values in some rows come from."""
    return set(((column(rows, "value") + 50) // 100).tolist())


def during_the_fit(monkeypatch, action):
    fit = sync_job.fit
    monkeypatch.setattr(sync_job, "fit", lambda *arguments: (action(), fit(*arguments))[1])


def test_a_looping_reader_always_gets_one_whole_build(graph):
    graph.create_grid(16)
    graph.sync(regions=4)
    done = threading.Event()

    def read():
        seen = set()
        while not done.is_set():
            for name in ("value", "inverse", "values"):
                rows = graph.helper(name, regions=None)
                assert (len(rows), len(generations(rows))) == (256, 1)
                seen |= generations(rows)
            assert sum(row["size"] for row in graph.helper("regions", regions=None)) == 256
        return seen

    with ThreadPoolExecutor() as pool:
        reader = pool.submit(read)
        try:
            for regions in (7, 3, 5):
                graph.run(RAISE)
                graph.client.sync("m", regions=regions)
        finally:
            done.set()
        assert reader.result() >= {0, 1, 2}


def test_a_query_that_spans_the_publish_keeps_its_build(graph):
    graph.create_grid()
    graph.sync(regions=4)
    build = "MATCH (m:WavecutModel) RETURN m.build"
    old = graph.one(build)
    graph.run(RAISE)
    query = f"MATCH (n:Cell) {wavecut_cypher.load('value').cypher} RETURN value"
    with graph.driver.session(fetch_size=2) as session, ThreadPoolExecutor() as pool:
        result = session.run(query, model="m", property="v")
        rows = result.fetch(2)
        sync = pool.submit(graph.client.sync, "m")
        while generations(graph.helper("value")) != {1}:
            assert not sync.done()
        assert graph.one(build) != old
        assert graph.builds() == 2
        rows += list(result)
        sync.result()
    assert (len(rows), generations(rows)) == (64, {0})
    graph.assert_whole()


def test_a_reader_beyond_the_limit_keeps_the_old_build_until_the_next_sync(graph, monkeypatch):
    monkeypatch.setattr(readers, "READER_WAIT_SECONDS", 0.2)
    graph.create_grid()
    graph.sync(regions=4)
    with graph.driver.session() as session, session.begin_transaction() as transaction:
        transaction.run("RETURN 1").consume()
        graph.client.sync("m", regions=3)
        assert graph.builds() == 2
        assert graph.client.sync("m").outcome == "unchanged"
        graph.assert_whole()


def test_on_a_cluster_the_old_build_stays_for_readers_that_cannot_be_seen(graph, monkeypatch):
    graph.create_grid()
    graph.sync(regions=4)
    assert not readers.is_cluster(graph.client._database)
    monkeypatch.setattr(readers, "is_cluster", lambda database: True)
    monkeypatch.setattr(readers, "READER_WAIT_SECONDS", 0.2)
    monkeypatch.setattr(publish, "_CLUSTER_HANDOVER_DELAY_MS", 300)
    graph.run(RAISE)
    query = f"MATCH (n:Cell) {wavecut_cypher.load('value').cypher} RETURN value"
    with graph.driver.session(fetch_size=2) as session:
        # The tag of our own jobs hides it from the wait, as being on another member would.
        result = session.run(Query(query, {JOB_TAG: True}), model="m", property="v")
        rows = result.fetch(2)
        graph.client.sync("m")
        assert generations(graph.helper("value")) == {1}
        rows += list(result)
    assert (len(rows), generations(rows)) == (64, {0})
    assert graph.client.sync("m").outcome == "unchanged"
    graph.assert_whole()


def test_a_second_sync_says_who_holds_the_model_while_other_models_go_on(graph, cli):
    graph.create_grid()
    graph.sync(regions=4)
    with Lease(graph.client._database, "m").held("sync", Progress()):
        result = cli("sync", "m", "--regions", 3)
        assert result.code == 1
        assert "is held by `wavecut sync`, process" in result.err
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda name: graph.sync(name, regions=5), "abc"))
    for name in "mabc":
        graph.assert_whole(name, alone=False)


@pytest.mark.parametrize(
    ("marker", "code", "said"),
    [
        ("CREATE (a)-[:WAVECUT_CUT", 1, "lost its lease"),
        # It had published, and wakes to find nothing of the old build left for it to remove.
        ("CREATE (model)-[:WAVECUT_ROOT]", 0, "Synced model 'm'"),
    ],
)
def test_a_holder_that_stalled_can_neither_publish_nor_delete(graph, marker, code, said):
    graph.create_grid()
    graph.sync(regions=4)
    proxy, child = signal_at(graph, marker, signal.SIGSTOP, "sync", "m", "--regions", 2)
    with proxy:
        try:
            graph.expire_leases()
            graph.client.sync("m", regions=7)
            before = graph.snapshot()
        finally:
            child.send_signal(signal.SIGCONT)
        output = child.output(timeout=60)
    assert graph.snapshot() == before
    assert graph.client.model("m").figures.regions == 7
    assert (child.returncode, said in output) == (code, True), output


def test_a_lost_lease_refuses_every_write(graph):
    with Lease(graph.client._database, "m").held("sync", Progress()) as lease:
        graph.run("MATCH (lease:WavecutLease) SET lease.token = 'of another job'")
        with pytest.raises(ModelBusyError, match="lost its lease"):
            lease.write("CREATE (:Written)")
    assert graph.one("RETURN [COUNT { (:Written) }, COUNT { (:WavecutLease) }]") == [0, 1]


def test_a_slow_reader_of_old_data_never_publishes_over_newer(graph, monkeypatch):
    graph.create_grid()
    graph.sync(regions=4)
    pull = sync_job.pull

    def pull_then_be_overtaken(*arguments):
        pulled = pull(*arguments)
        monkeypatch.undo()
        graph.run(RAISE)
        graph.client.sync("m")
        return pulled

    monkeypatch.setattr(sync_job, "pull", pull_then_be_overtaken)
    with pytest.raises(ModelBusyError, match="Another sync published"):
        graph.client.sync("m")
    assert generations(graph.helper("value")) == {1}


def test_a_node_that_is_no_longer_the_one_read_gets_no_link(graph, monkeypatch):
    graph.create_grid()

    def meddle():
        graph.run("MATCH (n:Cell {k: 1}) DETACH DELETE n")
        # What a reused id looks like: the same id, label and value, on another node.
        graph.run("MATCH (n:Cell {k: 3}) SET n.k = 103")
        graph.run("MATCH (n:Cell {k: 4}) REMOVE n:Cell SET n:Other")
        graph.run("CREATE (:Cell {k: 100, v: 0})")

    during_the_fit(monkeypatch, meddle)
    graph.sync(regions=4, attach=True)
    outside = "MATCH (n:Cell|Other) WHERE NOT (n)-[:WAVECUT_IN|WAVECUT_CUT]-() RETURN collect(n.k)"
    assert sorted(graph.one(outside)) == [4, 100, 103]
    monkeypatch.undo()
    assert graph.client.sync("m").outcome == "written"
    graph.assert_whole()


def test_a_sync_of_unchanged_data_writes_nothing_and_says_so(graph, cli):
    graph.create_grid(length=2)
    graph.sync(regions=4, max_error=0.1)
    graph.run("MATCH (n:Cell) SET n.unrelated = 1")
    last_commit = "SHOW DATABASES YIELD name, lastCommittedTxn WHERE name = 'neo4j'"
    before = graph.run(last_commit), graph.snapshot()
    assert "unchanged: nothing was written" in cli("sync", "m").out
    assert (graph.run(last_commit), graph.snapshot()) == before
    for change in (
        "MATCH (n:Cell {k: 0}) SET n.v = [n.v[0], n.v[1] + 1e-12]",
        "MATCH (a {k: 0}), (b {k: 9}) CREATE (a)-[:NEXT]->(b)",
        "MATCH (page:WavecutMembers) DELETE page",
    ):
        graph.run(change)
        assert graph.client.sync("m").outcome == "written"
    assert graph.client.sync("m", force=True).outcome == "written"


def test_a_newer_format_is_refused_by_name(graph, cli):
    graph.create_grid(2)
    graph.sync()
    graph.run("MATCH (m:WavecutModel) SET m.format = 5")
    before = graph.snapshot()
    client = graph.client
    for attempt in (graph.sync, client.model, client.verify, client.drop, client.restore):
        with pytest.raises(WavecutError, match="Model 'm' is in format 5"):
            attempt("m")
    assert "format 5" in cli("list").err
    assert graph.snapshot() == before
