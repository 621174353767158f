"""`compact` and `restore`, killed between two batches. No value is lost, whatever comes next."""

import signal

import numpy as np
import pytest

from tests.plugin.child import limit_batches
from tests.plugin.faults import signal_at
from tests.plugin.regions.compaction.oracle import advice_in

SIDE = 15
BATCH = 200
NODES = SIDE * SIDE
BOUND = 0.5
NEW_STEP = 1000.0
WRITES_A_SOURCE = "SET n.`v` = row[1]"


@pytest.fixture
def series(graph, monkeypatch):
    """The true values of a synced model that takes two batches."""
    limit_batches(monkeypatch, BATCH)
    values = graph.create_grid(SIDE, length=3)
    graph.sync(regions=2, max_error=BOUND)
    return values


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "backup.jsonl.gz"


def stored(graph):
    return graph.one("MATCH (n:Cell) WITH n ORDER BY n.k RETURN collect(coalesce(n.v, []))")


def kill_halfway(graph, cli, *arguments):
    """Kill a command as its first batch commits, and check that the model is then guarded."""
    proxy, child = signal_at(graph, WRITES_A_SOURCE, signal.SIGKILL, *arguments)
    with proxy:
        child.output(timeout=20)
        graph.wait_until_idle()
    assert child.returncode == -signal.SIGKILL
    assert 0 < graph.one("MATCH (n:Cell) RETURN count(n.v)") < NODES
    for refused in (("sync", "m", "--force"), ("drop", "m", "--yes")):
        result = cli(*refused)
        assert result.code == 2, result
        assert advice_in(result)
    graph.assert_whole(alone=False)


def append_and_follow_the_advice(graph, cli):
    """Add a step to every list, try to sync, and do as the messages say until it works."""
    graph.run("MATCH (n:Cell) SET n.v = coalesce(n.v, []) + $step", step=NEW_STEP)
    result = cli("sync", "m")
    assert result.code == 2, result
    for _ in range(3):
        result = cli(*advice_in(result)[0])
        assert result.code != 2, result
        if result.code == 0:
            break
    assert result.code == 0, result
    assert cli("sync", "m").code == 0


def test_a_killed_compact_and_a_killed_restore_can_be_continued(graph, cli, series, backup):
    compact = ("compact", "m", "--backup", backup, "--yes")
    kill_halfway(graph, cli, *compact)
    assert cli(*compact).code == 0
    assert not any(stored(graph))

    restore = ("restore", "m", "--backup", backup)
    kill_halfway(graph, cli, *restore)
    assert cli(*restore).code == 0
    assert stored(graph) == series.tolist()
    assert cli("verify", "m").code == 0


def test_a_step_appended_to_a_half_compacted_model(graph, cli, series, backup):
    kill_halfway(graph, cli, "compact", "m", "--backup", backup, "--yes")
    append_and_follow_the_advice(graph, cli)
    assert stored(graph) == [[*steps, NEW_STEP] for steps in series.tolist()]


def test_a_step_appended_to_a_half_restored_model(graph, cli, series):
    graph.client.compact("m", no_backup=True)
    kill_halfway(graph, cli, "restore", "m")
    append_and_follow_the_advice(graph, cli)
    lists = stored(graph)
    assert {(len(steps), steps[-1]) for steps in lists} == {(4, NEW_STEP)}
    assert np.abs(np.array(lists)[:, :-1] - series).max() <= BOUND
