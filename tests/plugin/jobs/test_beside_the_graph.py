"""A model changes none of the user's answers, and none of their chores harms it."""

import numpy as np
import pandas as pd
import pytest

from tests.graphs import column, grid_edges, quadrants
from wavecut_neo4j import InputError, WavecutError

HOURS = pd.date_range("2024-03-01", periods=48, freq="h", tz="UTC", name="time")
LOG = pd.DataFrame(np.random.default_rng(0).uniform(0, 99, (48, 12)).round(1), HOURS)
PATH = [(k, k + 1) for k in range(11)]
USERS_GRAPH = """
MATCH (n:Cell) RETURN labels(n), properties(n), COUNT { (n)--() },
  [(n)-[r]->(other) | [type(r), properties(r), other.k]] ORDER BY n.k
"""


@pytest.fixture
def ingested(graph):
    graph.create(PATH, name=list("abcdefghijkl"))
    graph.client.ingest("m", LOG, label="Cell", key="k", regions=3)
    return graph


def assert_has_the_log(graph, label="Cell", key="k"):
    values = f"MATCH (n:{label}) WITH n ORDER BY n.{key} RETURN collect(wavecut.value(n, 'm'))"
    assert graph.one(values) == LOG.T.to_numpy().tolist()
    np.testing.assert_array_equal(graph.client.model("m").series()[LOG.columns], LOG)


def test_no_command_touches_the_users_nodes(graph, cli, tmp_path):
    graph.create(PATH, v=LOG.iloc[0].tolist(), lists=LOG.T.to_numpy())
    LOG.to_csv(log := tmp_path / "log.csv")
    before = graph.run(USERS_GRAPH)
    cells = ["--label", "Cell"]
    for command in (
        ["sync", "m", *cells, "--property", "v"],
        ["sync", "packed", *cells, "--property", "lists", "--pack", "--max-error", "0"],
        ["ingest", "log", log, *cells, "--key", "k"],
        ["sync", "window", "--series", "log", "--last", "1d"],
        ["sync", "m", "--regions", "5"],
        ["refresh", "m"],
        ["events", "log"],
        ["expire", "log", "--keep", "1d", "--yes"],
        ["verify", "m"],
        ["upgrade"],
        ["query", "m", "values"],
        ["series", "log"],
        ["export", "m", "-o", tmp_path / "m.csv"],
        ["plot", "m", "tree", "-o", tmp_path / "tree.png"],
    ):
        assert cli(*command).code == 0, command
        assert graph.run(USERS_GRAPH) == before, command
    assert cli("compact", "packed", "--yes").code == cli("restore", "packed").code == 0
    assert graph.run(USERS_GRAPH) == before
    for name in ("window", "m", "packed", "log"):
        assert cli("drop", name, "--yes", "--discard-compacted").code == 0
    assert graph.run(USERS_GRAPH) == before


def test_untyped_patterns_give_what_they_gave(graph):
    graph.create([*PATH, (12, 13), (14, 15)], v=[1.0] * 17)
    graph.sync(regions=1)
    ends = "MATCH (a:Cell {k: 0}), (b:Cell {k: 11})"
    assert graph.one(f"{ends} RETURN length(shortestPath((a)-[*]-(b)))") == 11
    graph.run("MATCH (n:Cell {k: 16}) DELETE n")
    graph.run("MATCH (:Cell {k: 12})-[*0..2]-(m:Cell) DETACH DELETE m")
    assert graph.each("n.k") == [*range(12), 14, 15]


def test_a_degree_is_the_same_in_every_sync(graph):
    graph.create([(0, 1)], v=[1, 2])
    for _ in range(2):
        graph.sync(properties=[], value="d=COUNT { (n)--() }", force=True)
        assert graph.each("wavecut.value(n, 'm')") == [1, 1]


def test_jobs_wait_for_no_lock_on_a_users_node(graph):
    graph.create(PATH, v=LOG.iloc[0].tolist())
    with graph.driver.session() as session, session.begin_transaction() as importer:
        importer.run("MATCH (n:Cell) SET n.busy = true").consume()
        assert graph.sync(regions=3).outcome == "written"
        assert graph.client.ingest("log", LOG, label="Cell", key="k").new == LOG.size


def test_values_outlive_their_nodes(ingested):
    ingested.run("MATCH (n:Cell) WHERE n.k > 8 DETACH DELETE n")
    assert ingested.client.sync("m").figures.nodes == 9
    assert ingested.client.model("m").series([10])[10].tolist() == LOG[10].tolist()
    ingested.run("CREATE (:Cell {k: 50})")
    ingested.client.ingest("m", LOG[[0]].set_axis([50], axis=1))
    ingested.run("MATCH (n:Cell) DETACH DELETE n")
    with pytest.raises(InputError, match="keeps its values"):
        ingested.client.sync("m")
    ingested.create(PATH, name=list("abcdefghijkl"))
    assert_has_the_log(ingested)
    report = ingested.client.verify("m")
    assert (report.added_examples, report.removed_nodes, report.damage) == ([9, 10, 11], 1, [])
    assert ingested.client.sync("m").figures.nodes == 12
    assert ingested.client.verify("m").ok
    assert_has_the_log(ingested)
    assert ingested.one("MATCH (page:WavecutMembers) RETURN count(page)") == 1


def test_a_merged_node_has_the_values_of_the_key_that_it_kept(ingested):
    ingested.run(
        "MATCH (kept:Cell {k: 5}), (gone:Cell {k: 2}), (gone)-[:NEXT]->(next) "
        "CREATE (kept)-[:NEXT]->(next) DETACH DELETE gone"
    )
    in_cypher = ingested.one("MATCH (n:Cell {k: 5}) RETURN wavecut.stats(n, 'm').mean")
    [in_python] = ingested.client.model("m").stats(5)["mean"]
    assert [in_cypher, in_python] == pytest.approx([LOG[5].mean()] * 2)


def test_a_sync_follows_a_renamed_key_and_label(ingested, cli):
    ingested.run("MATCH (n:Cell) SET n.code = n.k REMOVE n.k")
    assert list(ingested.client.model("m").series()) == list(range(12))
    assert "--key" in cli("sync", "m").err
    assert "--key" in cli("verify", "m").out
    with pytest.raises(InputError, match="If you have renamed their label or key"):
        ingested.client.ingest("m", LOG)
    assert cli("sync", "m", "--key", "name").code == 2
    assert cli("sync", "m", "--key", "code").code == 0
    assert_has_the_log(ingested, key="code")
    ingested.run("MATCH (n:Cell) SET n:Device REMOVE n:Cell")
    assert "--label" in cli("sync", "m").err
    assert "--label" in cli("verify", "m").out
    assert cli("sync", "m", "--label", "Device").code == 0
    assert_has_the_log(ingested, "Device", "code")
    assert ingested.client.ingest("m", LOG).outcome == "unchanged"


def test_renumbering_cannot_move_compacted_steps(graph, cli):
    graph.create_series(LOG.T.to_numpy())
    graph.sync(pack=True, max_error=0)
    graph.client.compact("m")
    graph.run("MATCH (n:Cell) SET n.k = 11 - n.k")
    turned = LOG.T.to_numpy()[::-1].tolist()
    assert graph.each("wavecut.value(n, 'm')") == turned
    assert graph.client.model("m").value(list(range(12)))["value"].tolist() == turned
    assert "Compacted under another key" in cli("sync", "m").err
    assert cli("restore", "m").code == cli("sync", "m", "--force").code == 0
    assert graph.each() == graph.each("wavecut.value(n, 'm')") == turned
    assert graph.each("size(keys(n))") == [2] * 12


def test_a_rebuild_waits_for_a_compacted_node_that_is_gone(graph, cli):
    graph.create_series(LOG.T.to_numpy())
    graph.sync(pack=True, max_error=0)
    graph.client.compact("m")
    graph.run("MATCH (n:Cell) WHERE n.k > 9 DETACH DELETE n")
    left = cli("restore", "m")
    assert left.code == 1
    assert "Deleted since compaction: 2 (10, 11)" in left.err
    assert cli("sync", "m", "--force").code == 2
    graph.run("CREATE (:Cell {k: 10})")
    assert graph.client.restore("m", discard_compacted=True).discarded == 1
    assert graph.each() == LOG.T.to_numpy()[:11].tolist()
    assert cli("sync", "m", "--force").code == 0


def test_a_property_on_every_node_is_no_damage(ingested):
    ingested.sync("degrees", properties=[], value="d=COUNT { (n)--() }", max_error=0.1)
    ingested.run("MATCH (n) SET n.uuid = randomUUID(), n.max_age = 3")
    assert [ingested.client.verify(name).ok for name in ("m", "degrees")] == [True, True]
    assert ingested.client.ingest("m", LOG + 1).changed == LOG.size


@pytest.mark.last
def test_indexes_are_found_by_what_they_cover(ingested, real_waits):
    ours = (
        "SHOW INDEXES YIELD labelsOrTypes WHERE labelsOrTypes = ['WavecutRegion'] RETURN count(*)"
    )
    ingested.run("DROP INDEX wavecut_region IF EXISTS")
    ingested.run("CREATE INDEX IF NOT EXISTS FOR (r:WavecutRegion) ON (r.model, r.id)")
    assert ingested.client.ingest("m", LOG + 1).changed == LOG.size
    ingested.client.drop("m", discard_compacted=True)
    assert ingested.one(ours) == 0


def test_an_export_that_made_text_of_times_is_named(ingested):
    ingested.run("MATCH (m:WavecutModel) SET m.synced_at = toString(m.synced_at)")
    with pytest.raises(WavecutError, match="times and bytes of model 'm' have become text"):
        ingested.client.ingest("m", LOG)


def test_many_properties_are_read_in_one_clause(graph):
    properties = {f"p{number}": quadrants(4, seed=number) for number in range(100)}
    graph.create(grid_edges(4), **properties)
    graph.sync(properties=list(properties), regions=4)
    values = column(graph.helper("value", property="p99"), "value")
    np.testing.assert_allclose(values, properties["p99"], atol=1)


def test_links_are_written_kept_and_removed_on_request(graph, cli):
    graph.create_grid(length=3)
    assert graph.sync(regions=4, max_error=0.5, attach=True).definition.attach
    graph.assert_whole()
    by_link = graph.each("[(n)-[:WAVECUT_IN]->(leaf) | leaf.id][0]")
    assert by_link == graph.each("wavecut.region(n, 'm').id")
    linked = graph.one("MATCH (a:Cell)-[c:WAVECUT_CUT]->(b) RETURN collect([a.k, b.k, c.split])")
    assert sorted(linked) == sorted(graph.client.model("m").cut_edges().to_numpy().tolist())

    graph.run("MATCH ()-[link:WAVECUT_IN]->() DELETE link")
    assert graph.client.verify("m").ok
    assert graph.client.sync("m").outcome == "written"
    assert graph.sync(regions=3, max_error=0.5).definition.attach
    graph.assert_whole()

    graph.client.compact("m", no_backup=True)
    assert cli("sync", "m", "--no-attach").code == 0
    graph.assert_whole()
    assert graph.one("MATCH (:Cell)-[r:!NEXT]-() RETURN count(r)") == 0


def test_findings_are_linked_with_their_model(graph):
    graph.create(PATH, name=list("abcdefghijkl"))
    log = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 12)))
    log.iloc[200:230, 3:9] += 4
    log.index = pd.date_range("2024-03-01", periods=400, freq="h", tz="UTC", name="time")
    during = "MATCH (n:Cell)-[d:WAVECUT_DURING]->({kind: 'high'}) WHERE d.from < d.to RETURN n.k"
    graph.client.ingest("m", log, label="Cell", key="k", attach=True)
    [keys] = graph.client.events("m", limit=1).query("kind == 'high'")["nodes"]
    assert sorted(row["n.k"] for row in graph.run(during)) == sorted(keys) != []
    graph.client.sync("m", attach=False)
    assert graph.one("MATCH (:Cell)-[r:!NEXT]-() RETURN count(r)") == 0
    graph.client.ingest("m", log, attach=True)
    assert len(graph.run(during)) == len(keys)
    graph.assert_whole()
