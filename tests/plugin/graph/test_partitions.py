"""Partitioned syncs: on this machine, and on a real Dask cluster on loopback."""

import os
import pickle
from contextlib import suppress
from types import SimpleNamespace

import distributed
import numpy as np
import psutil
import pytest
from dask.sizeof import sizeof

import wavecut_neo4j
from tests.graphs import column, grid_edges, quadrants
from tests.plugin.faults import Proxy
from wavecut_neo4j import DatabaseError, InputError, WavecutError
from wavecut_neo4j._regions import sync as sync_job
from wavecut_neo4j._regions.fitting import partitioned

SIDE = 12
TILED = {"regions": 4, "partition_by": "tile"}


@pytest.fixture(autouse=True)
def _contract_small_graphs_too(monkeypatch):
    monkeypatch.setattr(partitioned, "_FEWEST_PIECES", 1)


def create_tiles(graph, **options):
    """Bands of rows, whose borders are not the quadrants'. The last has no partition value."""
    values = quadrants(SIDE, **options)
    band = np.arange(SIDE * SIDE) // (4 * SIDE)
    graph.create(grid_edges(SIDE), v=values, tile=[("north", 7, None)[number] for number in band])
    return values


def test_regions_cross_partitions_and_match_a_one_machine_sync(any_graph):
    create_tiles(any_graph)
    # Across a border: a parallel and a reversed edge, and one to a node that is not selected.
    any_graph.run(
        "MATCH (a:Cell {k: 47}), (b:Cell {k: 59}) SET b.tile = 0.0 / 0.0 "
        "CREATE (a)-[:NEXT]->(b), (b)-[:NEXT]->(a), (a)-[:NEXT]->(:Other)"
    )
    whole = any_graph.sync("whole", regions=4)
    tiled = any_graph.sync(**TILED)
    assert (tiled.figures.nodes, tiled.figures.edges) == (144, 264)
    assert tiled.figures.cut_edges == whole.figures.cut_edges == 2 * SIDE
    for helper in ("value", "inverse"):
        ours, theirs = (any_graph.helper(helper, model=m, regions=3) for m in ("m", "whole"))
        np.testing.assert_allclose(column(ours, "value"), column(theirs, "value"))
    any_graph.assert_whole(alone=False)
    assert any_graph.client.verify("m").ok
    assert any_graph.client.sync("m").outcome == "unchanged"


def test_the_limit_on_cut_edges_holds_across_partitions(graph):
    create_tiles(graph)
    assert graph.sync(cut_edges=SIDE, partition_by="tile").figures.cut_edges == SIDE
    graph.assert_whole()


def test_a_graph_of_many_components_is_contracted_more_finely(graph):
    paths = [(k, k + 1) for k in range(400) if (k + 1) % 20]
    values = np.random.default_rng(0).normal(size=(20, 5)).repeat(4, axis=1).ravel()
    graph.create(paths, v=values, tile=np.arange(400) // 200)
    ours, whole = (
        graph.sync(regions=5, partition_by=by, dry_run=True).figures.properties["v"].rmse
        for by in ("tile", None)
    )
    assert ours**2 <= 1.05 * whole**2


def test_a_bound_holds_and_sources_can_be_compacted(graph, tmp_path):
    values = create_tiles(graph, length=40)
    graph.sync(max_error=0.2, partition_by="tile")
    assert graph.client.compact("m", backup=tmp_path / "backup").removed == SIDE * SIDE
    assert np.abs([row["value"] for row in graph.helper("value")] - values).max() <= 0.2
    assert graph.client.verify("m").ok


def test_verify_sees_drift_and_damage_between_partitions(graph):
    create_tiles(graph)
    graph.run("MATCH (n:Cell) WHERE n.k % 12 >= 6 SET n.tile = 'east'")
    graph.sync(**TILED)
    graph.run("MATCH ()-[cut:WAVECUT_CUT {source: 5}]->() DELETE cut")
    assert graph.client.verify("m").damage == ["1 cut edges are missing, doubled or out of place."]
    graph.run("MATCH (:Cell {k: 5})-[r:NEXT]->(:Cell {k: 6}) DELETE r")
    graph.run("MATCH (n:Cell) WHERE n.k IN [0, 143] SET n.v = 1000 + n.k")
    report = graph.client.verify("m")
    assert (report.edge_gain, [stray.node for stray in report.worst]) == (-1, [143, 0])


@pytest.mark.last
def test_a_missing_index_gets_the_statement_that_creates_it(graph, cli):
    create_tiles(graph)
    sync = ("sync", "m", "--label", "Cell", "--property", "v", "--partition-by", "tile")
    statement = cli(*sync, "--dry-run").err.split("Add one: ")[1].splitlines()[0]
    graph.run(statement)
    try:
        graph.run("CALL db.awaitIndexes()")
        assert "Warning" not in cli(*sync, "--dry-run").err
    finally:
        name = graph.one(
            "SHOW INDEXES YIELD name, properties WHERE properties = ['tile'] RETURN name"
        )
        graph.run(f"DROP INDEX `{name}`")


def test_bad_input_in_any_partition_writes_nothing(graph):
    create_tiles(graph)
    with pytest.raises(InputError, match="Did you mean 'tile'"):
        graph.sync(partition_by="tiles")
    with pytest.raises(InputError, match="--scheduler needs"):
        graph.sync(scheduler="tcp://127.0.0.1:1")
    graph.run("MATCH (n:Cell {k: 143}) SET n.k = 0")
    with pytest.raises(InputError, match="Several Cell nodes have k 0"):
        graph.sync(**TILED)
    assert graph.one("RETURN COUNT { () }") == SIDE * SIDE


@pytest.fixture(scope="module")
def dask():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def cluster(dask, graph):
    """Workers that reach Neo4j through a proxy, whose `on_commit` a test may replace."""

    def configure(**variables):
        def apply():
            for name in [name for name in os.environ if name.startswith("NEO4J_")]:
                del os.environ[name]
            os.environ.update(variables)

        class Configure(distributed.WorkerPlugin):
            def setup(self, worker):
                apply()

        dask.register_plugin(Configure(), name="environment")

    def kill_workers():
        for nanny in dask.cluster.workers.values():
            with suppress(psutil.NoSuchProcess):
                psutil.Process(nanny.pid).kill()

    controls = SimpleNamespace(
        address=dask.scheduler.address,
        configure=configure,
        kill_workers=kill_workers,
        on_commit=lambda sent: None,
    )
    with Proxy(graph.endpoint.uri, lambda sent: controls.on_commit(sent)) as controls.proxy:
        configure(**graph.environment | {"NEO4J_URI": controls.proxy.uri})
        yield controls


def test_workers_killed_while_pulling_and_gathering_change_nothing(graph, cluster, monkeypatch):
    create_tiles(graph, length=3)
    expected = graph.sync("local", max_error=0.2, **TILED).figures
    moments = [b"collect(id(other))"]

    def kill_at_the_next_moment(sent):
        if moments and moments[0] in sent:
            del moments[0]
            cluster.kill_workers()

    cluster.on_commit = kill_at_the_next_moment
    write = sync_job.write
    monkeypatch.setattr(sync_job, "write", lambda *given: cluster.kill_workers() or write(*given))
    assert graph.sync(max_error=0.2, scheduler=cluster.address, **TILED).figures == expected
    assert not moments
    assert graph.helper("value") == graph.helper("value", model="local")
    graph.assert_whole(alone=False)
    assert graph.client.verify("m", scheduler=cluster.address).ok


def test_workers_follow_bookmarks_and_no_password_passes_the_scheduler(graph, cluster):
    create_tiles(graph)
    graph.driver.execute_query("MATCH (n:Cell) SET n.v = n.v + 1")
    [bookmark] = graph.driver.execute_query_bookmark_manager.get_bookmarks()
    graph.sync(scheduler=cluster.address, dry_run=True, **TILED)
    assert bookmark.encode() in cluster.proxy.sent

    # With no address of their own, workers use the coordinator's.
    routed = graph.endpoint.uri.replace("bolt:", "neo4j:")
    cluster.configure(NEO4J_PASSWORD=graph.endpoint.password)
    with Proxy(cluster.address) as wire, wavecut_neo4j.connect(routed, auth=graph.auth) as client:
        scheduler = wire.uri.replace("bolt:", "tcp:")
        client.sync("m", label="Cell", properties="v", scheduler=scheduler, **TILED)
    graph.assert_whole()
    assert routed.encode() in wire.sent
    assert graph.endpoint.password.encode() not in wire.sent


def test_dask_knows_how_large_a_part_is(graph):
    create_tiles(graph, length=200)
    part = graph.client.fit(label="Cell", properties="v", regions=1)._view().subgraph
    assert sizeof(part) == pytest.approx(len(pickle.dumps(part)), rel=0.1)


def test_failures_on_workers_are_explained(graph, cluster):
    create_tiles(graph)
    graph.run("MATCH (n:Cell {k: 100}) SET n.v = 'high'")
    with pytest.raises(InputError, match="with k 100 is the text 'high'"):
        graph.sync(scheduler=cluster.address, **TILED)
    cluster.configure(NEO4J_URI=graph.endpoint.uri)
    with pytest.raises(DatabaseError, match=r"On a worker.*NEO4J_PASSWORD"):
        graph.sync(scheduler=cluster.address, **TILED)
    with pytest.raises(WavecutError, match="Check --scheduler"):
        graph.sync(scheduler="nonsense://here", **TILED)
