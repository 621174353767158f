"""The jar: building it, asking for it, and its functions while models come and go."""

import json
import zipfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import pytest
from neo4j.exceptions import ClientError

from tests.conftest import JAR_CACHE
from wavecut_neo4j._jobs import plugin
from wavecut_neo4j._server.plugin_jar import fingerprint, fingerprint_of

GENERATION = "MATCH (n:Cell) RETURN toInteger((wavecut.value(n, 'm') + 50) / 100) AS generation"


def generations(rows):
    return {row["generation"] for row in rows}


def test_build_writes_a_jar_of_our_own_classes_alone(cli, tmp_path, monkeypatch):
    (tmp_path / "jars").symlink_to(JAR_CACHE)
    monkeypatch.setenv("WAVECUT_HOME", str(tmp_path))
    jar = tmp_path / "new folder" / "wavecut.jar"
    assert cli("plugin", "build", "--output", jar.parent).out == f"{jar}\n"
    assert {name.split("/")[0] for name in zipfile.ZipFile(jar).namelist()} == {"wavecut"}
    assert fingerprint_of(jar) == fingerprint()
    assert cli("plugin", "build", "--output", jar).code == 2
    jar.write_bytes(jar.read_bytes()[:-100])
    assert fingerprint_of(jar) is None


def test_status_tells_this_jar_from_another_of_the_same_version(graph, cli, monkeypatch):
    assert graph.one("RETURN wavecut.version()") == version("wavecut")
    assert "matches this release" in cli("plugin", "status").out
    monkeypatch.setattr(plugin, "fingerprint", lambda: "of a later source")
    status = json.loads(cli("plugin", "status", "--json").out)
    assert (status["installed"], status["matches"]) == (True, False)
    assert "plugins folder" in status["next_step"]


def test_a_statement_that_spans_the_publish_keeps_its_build(any_graph):
    graph = any_graph
    graph.create_grid()
    graph.sync(regions=4)
    assert generations(graph.run(GENERATION)) == {0}
    graph.run("MATCH (n:Cell) SET n.w = n.v + 100")
    with graph.driver.session(fetch_size=2) as session, ThreadPoolExecutor() as pool:
        result = session.run(GENERATION)
        rows = result.fetch(2)
        sync = pool.submit(graph.sync, properties="w", regions=3)
        while generations(graph.run(GENERATION)) != {1}:
            assert not sync.done()
        rows += list(result)
        sync.result()
    assert (len(rows), generations(rows)) == (64, {0})
    assert generations(graph.run(GENERATION)) == {1}


def test_nothing_remembered_of_a_model_outlives_a_change_to_it(any_graph):
    graph = any_graph
    graph.create_grid(2)
    graph.run("MATCH (n:Cell) SET n.w = 100")
    graph.sync()
    assert generations(graph.run(GENERATION)) == {0}
    graph.sync(properties=["v", "w"])
    with pytest.raises(ClientError, match=r"several properties; name one\. Choose from 'v', 'w'"):
        graph.run(GENERATION)
    graph.client.drop("m")
    with pytest.raises(ClientError, match="no model 'm'"):
        graph.run(GENERATION)
    graph.sync(properties="w")
    assert generations(graph.run(GENERATION)) == {1}
    graph.run("MATCH (m:WavecutModel) SET m.format = 99")
    with pytest.raises(ClientError, match=r"is in format 99.*Upgrade"):
        graph.run(GENERATION)


def test_values_are_read_through_the_callers_transaction(graph):
    """Privileges rest on this. Community has none, but shows an uncommitted change just as well."""
    graph.create_grid(2)
    graph.sync(regions=1)
    graph.run(GENERATION)
    with graph.driver.session() as session, session.begin_transaction() as transaction:
        transaction.run("MATCH (leaf:WavecutLeaf) REMOVE leaf.mean_v").consume()
        assert generations(transaction.run(GENERATION)) == {None}
        assert generations(graph.run(GENERATION)) == {0}
        transaction.rollback()
