"""No job, and no advice, loses history."""

import numpy as np
import pandas as pd
import pytest

from tests.plugin.series.conftest import DAY, PACKED, SENSORS, TRUE
from wavecut_neo4j import InputError


def load(graph, values, **options):
    nodes = pd.DataFrame(values).add_prefix("t").assign(k=range(SENSORS))
    edges = pd.DataFrame({"source": range(SENSORS - 1), "target": range(1, SENSORS)})
    names = {"label": "Cell", "relationship": "NEXT", "key": "k"}
    graph.client.load(nodes, edges, lists={"v": "t*"}, **names | options)


@pytest.mark.parametrize("steps", [12, 1])
@pytest.mark.last
def test_a_load_never_overwrites_kept_steps(graph, path, steps):
    load(graph, TRUE[:, :DAY])
    graph.sync(**PACKED)
    refusals = []
    for first in range(DAY, DAY + 3 * steps, steps):
        graph.client.compact("m", no_backup=True, keep=steps)
        try:
            load(graph, TRUE[:, first : first + steps])
        except InputError as error:
            refusals.append(str(error))
            load(graph, TRUE[:, first : first + steps], append=True)
        graph.client.sync("m")
    assert ["add --append" in refusal for refusal in refusals] == [True] * 3
    path.assert_reads(DAY + 3 * steps)


@pytest.mark.last
def test_a_second_load_before_a_sync_keeps_the_first_and_its_own_gaps(graph, path):
    true = TRUE[:, : 3 * DAY].copy()
    true[2, 50:55] = np.nan
    load(graph, true[:, :DAY])
    graph.sync(**PACKED)
    graph.client.compact("m", no_backup=True)
    for _ in range(2):  # The same file again changes nothing.
        load(graph, true[:, DAY : 2 * DAY])
    with pytest.raises(InputError, match="no other copy"):
        load(graph, true[:, 2 * DAY :])
    load(graph, true[:, 2 * DAY :], append=True)
    graph.client.sync("m")
    path.assert_reads(true)


def test_a_second_slip_is_treated_as_the_first(graph, path, cli):
    path.append(0, DAY)
    graph.sync(**PACKED)
    for first in (DAY, 2 * DAY):
        graph.client.compact("m", no_backup=True, keep=8)
        graph.run("MATCH (n:Cell) SET n.v = $day[n.k]", day=TRUE[:, first : first + DAY].tolist())
        message = cli("sync", "m").err
        assert cli("sync", "m", "--force").code == 2
        begin = f"2024-03-0{1 + first // DAY}T00:00:00Z"
        assert f"follow the stored ones, sync with --lists-from {begin}" in message
        assert "--force" not in message
        graph.client.sync("m", lists_from=begin)
    path.assert_reads(3 * DAY)


def test_readings_that_the_user_has_deleted_are_guarded_too(graph, path, cli):
    path.add_readings(range(3 * DAY), more=", unit: 'C'")
    path.pack_readings()
    assert graph.client.compact("m", no_backup=True).removed == 0
    graph.run("MATCH (r:Reading) WHERE r.at < datetime('2024-03-03T00:00Z') DETACH DELETE r")
    for command in (["sync", "m", "--max-error", "0.25"], ["drop", "m", "--yes"]):
        assert "only copy" in cli(*command).err
    path.follow("sync", "m", "--max-error", "0.25")
    graph.client.sync("m", max_error=0.25)
    path.assert_reads(3 * DAY, bound=0.75)


def test_lists_that_were_never_compacted_may_be_replaced_on_purpose(graph, path):
    path.append(0, DAY)
    graph.sync(**PACKED)
    for day, start_afresh in enumerate([{"force": True, "start": "2024-03-02"}, None], 1):
        new = TRUE[:, day * DAY : (day + 1) * DAY]
        graph.run("MATCH (n:Cell) SET n.v = $new[n.k]", new=new.tolist())
        with pytest.raises(InputError, match="only copy"):
            graph.client.sync("m", max_error=1)
        if start_afresh:
            graph.client.sync("m", **start_afresh)
            path.assert_reads(new)
    graph.client.drop("m")
    assert graph.each() == new.tolist()
