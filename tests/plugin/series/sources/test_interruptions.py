"""A packed model's jobs, cut off at each commit, and read all the while."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.plugin.faults import signal_at
from tests.plugin.series.place import Killed, dying_after
from tests.plugin.series.sources.conftest import BOUND, DAY
from wavecut_neo4j._database import Database


def die_at_each_commit(job, check):
    """Run a job again and again, letting it commit once more each time."""
    for allowed in range(100):
        try:
            with dying_after(allowed):
                job()
            return allowed
        except Killed:
            check()
    raise AssertionError("the job never ends")


def test_a_death_at_any_commit_loses_and_shifts_nothing(graph, week, tmp_path):
    true = week.true[:, : 2 * DAY].copy()
    true[0, DAY:] = np.nan
    client = graph.client
    graph.append(true[:, DAY:])
    graph.run("MATCH (a:Cell {k: 0}), (b:Cell {k: 11}) CREATE (a)-[:NEXT]->(b)")

    def assert_whole_days():
        length = graph.each("size(wavecut.value(n, 'm'))")[0]
        assert length in (DAY, 2 * DAY)
        week.assert_reads(true[:, :length])

    assert die_at_each_commit(lambda: client.sync("m"), assert_whole_days) > 2
    for job in (
        lambda: client.compact("m", backup=tmp_path, keep=2),
        lambda: client.restore("m", backup=tmp_path),
    ):
        assert die_at_each_commit(job, lambda: week.assert_reads(true)) > 1
    week.assert_reads(true)
    np.testing.assert_array_equal(graph.each(), true)
    assert client.verify("m").ok
    assert graph.one("MATCH (s:WavecutSegment) RETURN count(s)") == 2


@pytest.mark.parametrize("marker", ["WavecutPage {number", "SET n.`v` = row[1]"])
def test_a_real_kill(graph, week, cli, marker):
    graph.append(week.days[1])
    job = ["sync", "m"] if "Page" in marker else ["compact", "m", "--no-backup", "--yes"]
    proxy, child = signal_at(graph, marker, signal.SIGKILL, *job)
    with proxy:
        child.output(timeout=20)
        graph.wait_until_idle()
    week.assert_reads(week.days[0])
    assert cli(*job).code == cli("sync", "m").code == cli("verify", "m").code == 0
    week.assert_reads(week.true[:, : 2 * DAY])


def test_a_reader_never_sees_a_step_twice_shifted_or_missing(graph, week):
    def daily_jobs():
        for steps in week.days[1:]:
            graph.append(steps)
            graph.client.sync("m")
            graph.client.compact("m", no_backup=True, keep=5)

    with ThreadPoolExecutor() as pool:
        jobs, lengths = pool.submit(daily_jobs), np.zeros(12, dtype=int)
        while not jobs.done():
            for k, series in enumerate(graph.each("wavecut.value(n, 'm')")):
                assert lengths[k] <= len(series)
                assert len(series) % DAY == 0
                lengths[k] = len(series)
                assert np.abs(series - week.true[k, : len(series)]).max() <= BOUND
        jobs.result()
    assert lengths.min() > DAY


def test_a_reader_neither_writes_nor_waits_after_a_killed_job(graph, week, monkeypatch):
    with pytest.raises(Killed), dying_after(1):
        graph.client.compact("m", no_backup=True)
    monkeypatch.delattr(Database, "transact")
    with graph.driver.session() as session, session.begin_transaction() as importer:
        importer.run("MATCH (n:Cell) SET n.v = n.v + [1.0]").consume()
        week.assert_reads(week.days[0])
