"""What each format stored must open whole in every later release. Never edit the fixtures."""

import json
import shutil

import numpy as np
import pandas as pd

from tests.plugin.series.sources.test_interruptions import die_at_each_commit
from tests.plugin.upgrade.fixtures import FIXTURES, install

FIXTURE = FIXTURES / "format-1"


def test_a_format_1_model_and_backup_open_whole(any_graph):
    install(any_graph, FIXTURE)
    client = any_graph.client
    sources = pd.read_csv(FIXTURE / "sources.csv", dtype={"id": str})
    keys, series = sources["id"].tolist(), sources.filter(regex=r"^t\d").to_numpy()
    assert client.models() == ["bounded", "plain"]
    assert die_at_each_commit(client.upgrade, lambda: None) > 3
    assert [client.verify(name).ok for name in client.models()] == [True, True]

    means = sources["rate"].groupby(np.arange(12) // 4).transform("mean") + 0 * sources["rate"]
    for helper in ("value", "inverse"):
        np.testing.assert_allclose(client.model("plain").query(helper, key=keys)["value"], means)
    approximations = client.model("bounded").query("value", key=keys)["value"].tolist()
    np.testing.assert_allclose(approximations, series, atol=0.25)

    client.restore("bounded", backup=FIXTURE / "backup.jsonl.gz")
    restored = any_graph.run("MATCH (n:Site) RETURN n.series AS series ORDER BY n.id")
    np.testing.assert_array_equal([row["series"] for row in restored], series)
    assert client.sync("plain").outcome == "unchanged"
    assert client.compact("bounded", no_backup=True).removed == 12


def test_format_2_models_and_backups_open_whole(any_graph):
    fixture, client = FIXTURE.with_name("format-2"), any_graph.client
    install(any_graph, fixture)
    assert die_at_each_commit(client.upgrade, lambda: None) > 3
    true = json.loads((fixture / "sources.json").read_text())
    series, by_key = np.array(list(true.values())), "MATCH (n:Site) WITH n ORDER BY n.id RETURN"
    for name, expected in (("lists", series), ("readings", series[:, :16])):
        for values in (
            client.model(name).value(list(true))["value"].tolist(),
            any_graph.one(f"{by_key} collect(wavecut.value(n, '{name}'))"),
        ):
            np.testing.assert_allclose(values, expected, rtol=0, atol=0.25)
        assert client.verify(name).ok
        assert client.restore(name, backup=fixture / "backups").exact
        client.sync(name)
        assert client.verify(name).ok
        assert client.sync(name).outcome == "unchanged"
    np.testing.assert_array_equal(any_graph.one(f"{by_key} collect(n.series)"), series)
    values = "COLLECT { MATCH (n)-[:HAS]->(r {at: datetime('2024-01-01T03:00+01:00')}) RETURN r.v }"
    assert any_graph.one(f"{by_key} collect({values})") == series[:, 3:4].tolist()


def test_models_of_the_second_release_go_on_from_the_middle_of_a_day(any_graph, tmp_path):
    fixture, client = FIXTURE.with_name("format-2-midway"), any_graph.client
    install(any_graph, fixture)
    client.upgrade()
    backups = shutil.copytree(fixture / "backups", tmp_path / "backups")
    true = np.array(list(json.loads((fixture / "sources.json").read_text()).values()))

    def by_site(expression):
        return any_graph.one(f"MATCH (n:Site) WITH n ORDER BY n.id RETURN collect({expression})")

    def assert_reads(name, expected):
        np.testing.assert_allclose(
            by_site(f"wavecut.value(n, '{name}')"), expected, rtol=0, atol=0.25
        )

    for name in client.models():
        assert_reads(name, true[:, :48] if name == "readings" else true)
        assert client.verify(name).ok
    # The first sync since the upgrade also meets a correction.
    any_graph.run("MATCH (n:Site {id: '001'}) SET n.daily = n.daily[..2] + [99.0] + n.daily[3..]")
    corrected = true.copy()
    corrected[1, 42] = 99
    readings = "COLLECT { MATCH (n)-[:HAS]->(r) RETURN r.v ORDER BY r.at }"
    for name, source, expected in (
        ("daily", "n.daily", corrected),
        ("readings", readings, true),
        ("blurred", "n.blurred", true),
    ):
        assert client.sync(name).sealed_steps == 16 * (name == "readings")
        client.compact(name, backup=backups)
        assert_reads(name, expected)
        assert client.restore(name, backup=backups).exact
        assert by_site(source) == expected.tolist()
    assert client.restore("whole", backup=fixture / "whole.jsonl.gz").exact
    assert by_site("n.whole") == true.tolist()


def test_models_of_the_third_release_are_read_and_go_on(graph, tmp_path):
    fixture, client = FIXTURE.with_name("format-3"), graph.client
    install(graph, fixture)
    client.upgrade()
    true = pd.DataFrame(json.loads((fixture / "sources.json").read_text()))
    true.index = pd.date_range("2024-03-25", periods=len(true), freq="h", tz="Europe/Zurich")

    def by_site(expression):
        return graph.one(f"MATCH (n:Site) WITH n ORDER BY n.id RETURN collect({expression})")

    for name, bound in (("exact", 0), ("bounded", 0.25), ("own", 0.2)):
        assert client.verify(name).ok
        np.testing.assert_allclose(by_site(f"wavecut.value(n, '{name}')"), true[8:].T, 0, bound)
        assert client.ingest(name, true).new == true[:8].size
        values = client.model(name).series()
        assert values.index.equals(true.index)
        np.testing.assert_allclose(values[true.columns], true, 0, bound)
    assert graph.one("MATCH (e:WavecutEvent {model: 'exact'}) RETURN count(e)")
    assert client.sync("window").outcome == "unchanged"
    assert client.restore(
        "listed", backup=shutil.copytree(fixture / "backups", tmp_path / "b")
    ).exact
    assert by_site("n.listed") == true.T.to_numpy().tolist()
