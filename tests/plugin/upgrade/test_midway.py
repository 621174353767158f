"""Models that the third release left in the middle of their routines."""

import json
import shutil

import numpy as np
import pytest
from neo4j.exceptions import ClientError

from tests.plugin.series.sources.test_interruptions import die_at_each_commit
from tests.plugin.upgrade.fixtures import FIXTURES, install
from wavecut_neo4j import InputError, WavecutError

FIXTURE = FIXTURES / "format-3-midway"
TRUE = {
    name: np.array(rows)
    for name, rows in json.loads((FIXTURE / "sources.json").read_text()).items()
}
READABLE = json.loads((FIXTURE / "readable.json").read_text())
BOUND, DAY = 0.25, 24


@pytest.fixture
def backups(tmp_path):
    return shutil.copytree(FIXTURE / "backups", tmp_path / "backups")


def of_sites(graph, expression):
    return graph.one(f"MATCH (n:Site) WITH n ORDER BY n.id RETURN collect({expression})")


def readings(graph, label):
    return of_sites(graph, f"COLLECT {{ MATCH (n)-[:HAS]->(r:{label}) RETURN r.v ORDER BY r.at }}")


def assert_still_readable(graph, name):
    for before, now in zip(
        READABLE[name], of_sites(graph, f"wavecut.value(n, '{name}')"), strict=True
    ):
        np.testing.assert_array_equal(now[: len(before)], before)
        assert np.isnan(now[len(before) :]).all()


def test_readers_name_the_upgrade_after_which_every_value_is_at_its_time(any_graph, caplog):
    graph, client = any_graph, any_graph.client
    install(graph, FIXTURE)
    with pytest.raises(WavecutError, match="wavecut upgrade daily"):
        client.model("daily")
    with pytest.raises(ClientError, match="wavecut upgrade"):
        of_sites(graph, "wavecut.value(n, 'daily')")
    trimmed = of_sites(graph, "n.trimmed")
    reports = {report.name: report for report in client.upgrade()}
    for name in READABLE:
        assert_still_readable(graph, name)
    assert {name for name in reports if reports[name].unplaced_nodes} == {"trimmed"}
    assert "cannot say where they stand: 1 ('004')" in caplog.text
    assert of_sites(graph, "n.trimmed") == trimmed
    assert all(client.verify(name).ok for name in READABLE.keys() - {"trimmed", "late"})
    before = graph.snapshot()
    assert {report.from_format for report in client.upgrade()} == {4}
    assert graph.snapshot() == before


def test_old_backups_give_the_exact_values_and_undo_no_correction(any_graph, backups):
    graph, client = any_graph, any_graph.client
    install(graph, FIXTURE)
    # Two values were corrected from a file, so no backup has them. One of those lies within the
    # bound of what the backup has.
    assert client.restore("daily", backup=backups).approximate == 2
    restored = np.array(of_sites(graph, "n.daily"))
    true = TRUE["daily"][:, : 3 * DAY + 5]
    is_exact = (restored == true) | (np.isnan(restored) & np.isnan(true))
    assert np.argwhere(~is_exact).tolist() == [[2, 4], [2, 9]]
    assert restored[2, [4, 9]].tolist() == [READABLE["daily"][2][step] for step in (4, 9)]

    for name, days in (("blurred", 2), ("dropped", 1)):
        assert client.restore(name, backup=backups).exact
        assert of_sites(graph, f"n.{name}") == TRUE[name][:, : days * DAY].tolist()
    assert client.restore("snapped", backup=backups).exact
    assert readings(graph, "snapped") == TRUE["snapped"][:, : 3 * DAY].tolist()
    leftovers = "MATCH (n:WavecutProvenance|WavecutApproximations {model: 'dropped'})"
    assert graph.one(f"{leftovers} RETURN count(n)") == 0


def test_each_routine_goes_on(graph, backups):
    client = graph.client
    install(graph, FIXTURE)

    def assert_reads(name, true):
        values = of_sites(graph, f"wavecut.value(n, '{name}')")
        np.testing.assert_allclose(values, true, rtol=0, atol=BOUND)

    with pytest.raises(InputError, match=r"behind: 1 \('003' lacks 24\)"):
        client.sync("late")
    late = TRUE["late"][:, : 2 * DAY].copy()
    late[3, DAY:] = np.arange(DAY)
    graph.run("MATCH (n:Site {id: '003'}) SET n.late = $day", day=late[3, DAY:].tolist())
    client.sync("late")
    assert_reads("late", late)

    with pytest.raises(InputError, match=r"'004'[^.]*\.\n.* --lists-from 2024-03-02T10:00:00Z"):
        client.sync("trimmed")
    client.sync("trimmed", lists_from="2024-03-02T10:00Z")
    assert_reads("trimmed", TRUE["trimmed"][:, : 2 * DAY])

    for name, steps in (("daily", 3 * DAY + 5), ("snapped", 3 * DAY), ("outranked", DAY)):
        client.sync(name)
        client.compact(name, backup=backups)
        assert_reads(name, TRUE[name][:, :steps])
    assert client.restore("outranked", backup=backups).exact
    assert readings(graph, "outranked")[0][6:8] == [TRUE["outranked"][0, 6], 1000]


@pytest.mark.parametrize("name", ["daily", "outranked"])
def test_an_upgrade_can_be_killed_at_each_write(any_graph, name, backups):
    graph, client = any_graph, any_graph.client
    install(graph, FIXTURE)

    def assert_refused():
        with pytest.raises(WavecutError, match="wavecut upgrade"):
            client.model(name)

    assert die_at_each_commit(lambda: client.upgrade(name), assert_refused) > 4
    assert_still_readable(graph, name)
    client.sync(name)
    assert_still_readable(graph, name)
    assert client.restore(name, backup=backups).approximate == (2 if name == "daily" else 0)
