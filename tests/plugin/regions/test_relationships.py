"""Values on relationships, in `assign`, in a client's `fit`, and in files."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.graphs import grid_edges
from wavecut_neo4j import DriftError, InputError, fit_files
from wavecut_neo4j._api.defining import define
from wavecut_neo4j._cli.main import run
from wavecut_neo4j._regions import assign

ROADS = {"label": "Cell", "values_on": "NEXT", "properties": "weight", "key": "k", "regions": 2}
FLAGS = ("--label", "Cell", "--values-on", "NEXT", "--property", "weight", "--key", "k")
# Two-way streets, with a second lane on the first. Only one direction is busy, so every junction
# has about the same mean.
ONE_WAY = grid_edges(4)
ENDS = np.concatenate([ONE_WAY, ONE_WAY[:1], ONE_WAY[:, ::-1]])
IS_BUSY = ENDS[:, 0] < ENDS[:, 1]
LOADS = 10 * IS_BUSY + np.arange(len(ENDS)) / 100


def create_roads(graph, order=slice(None)):
    roads = [[*ends, load] for ends, load in zip(ENDS.tolist(), LOADS.tolist(), strict=True)]
    y, x = np.divmod(np.arange(16), 4)
    graph.create(roads[order], x=x, y=y)


def each_road(graph, name):
    """In the order of `ENDS`."""
    query = f"MATCH ()-[r:NEXT]->() RETURN r.{name} AS x ORDER BY r.weight % 10"
    return [row["x"] for row in graph.run(query)]


def are_the_directions(zones):
    return len(set(zones)) == len(set(zip(zones, IS_BUSY, strict=True))) == 2


def test_numbers_are_written_kept_gated_and_cleared(graph):
    create_roads(graph)
    assert graph.client.assign("lane", **ROADS, dry_run=True).outcome == "dry run"
    assert set(each_road(graph, "lane")) == {None}
    assert graph.client.assign("lane", **ROADS).written == len(ENDS)
    assert are_the_directions(each_road(graph, "lane"))
    assert set(graph.each("n.lane")) == {None}

    graph.run("MATCH ()-[r:NEXT]->() SET r.lane = 9 - r.lane")
    first = each_road(graph, "lane")
    assert graph.client.assign("lane", **ROADS).outcome == "unchanged"
    graph.run("MATCH ({k: 1})-[r:NEXT]->({k: 2}) SET r.weight = r.weight - 10")
    with pytest.raises(DriftError, match="1 of the 49 relationships would move"):
        graph.client.assign("lane", **ROADS, max_moved="1%")
    assert graph.client.assign("lane", **ROADS).written == 1
    assert each_road(graph, "lane") == [first[0], first[-1], *first[2:]]

    assert graph.client.assign("lane", **ROADS, where="n.k < 15").cleared == 4
    assert [lane is None for lane in each_road(graph, "lane")] == (ENDS == 15).any(axis=1).tolist()


@pytest.mark.last
def test_the_users_own_properties_are_safe(graph, cli, monkeypatch):
    create_roads(graph)
    graph.run("MATCH ()-[r:NEXT]->() SET r.toll = 3")
    graph.run("CREATE CONSTRAINT FOR ()-[r:NEXT]-() REQUIRE r.code IS UNIQUE")
    assert "a constraint keeps unique" in cli("assign", "code", *FLAGS, "--yes").err
    assert "--property of this command" in cli("assign", "weight", *FLAGS, "--yes").err
    with pytest.raises(InputError, match="your own, on 49 NEXT relationships"):
        graph.client.assign("toll", **ROADS)
    assert set(each_road(graph, "toll")) == {3}

    write_numbers = assign.write_numbers

    def write_after_a_change(*arguments):
        graph.run("MATCH ({k: 1})-[r:NEXT]->({k: 2}) SET r.toll = 99")
        return write_numbers(*arguments)

    monkeypatch.setattr(assign, "write_numbers", write_after_a_change)
    assert "on 48 relationships" in cli("assign", "toll", *FLAGS, "--regions", 2, "--yes").out
    assert each_road(graph, "toll")[1] == 99


def test_a_fit_has_a_row_and_a_line_for_each_relationship(graph):
    create_roads(graph, slice(None, None, -1))
    fit = graph.client.fit(**ROADS | {"regions": 5}, node_weight="weight")
    frame = fit.to_frame().set_index("relationship")
    stored = graph.run(
        "MATCH (a)-[r:NEXT]->(b) RETURN elementId(r) AS id, [a.k, b.k, r.weight] AS row"
    )
    assert len(frame) == len(stored)
    for road in stored:
        assert frame.loc[road["id"], ["source", "target", "weight"]].tolist() == road["row"]
    for _, rows in frame.groupby("region"):
        assert np.allclose(rows["mean_weight"], np.average(rows["weight"], weights=rows["weight"]))

    graph.client.assign("drawn", **ROADS | {"regions": 5}, node_weight="weight")
    assigned = graph.one("MATCH ()-[r:NEXT]->() RETURN collect([elementId(r), r.drawn])")
    assert frame["number"].to_dict() == dict(assigned)
    labels = {int(text.get_text()) for text in fit.plot_map().axes[1].texts}
    assert set() < labels <= set(frame["number"])  # Those that would overlap are left out.

    [lines] = fit.plot_map(regions=2).axes[1].collections
    assert len({segment.tobytes() for segment in lines.get_segments()}) == len(ENDS)
    colours = [tuple(colour) for colour in lines.get_colors()]
    assert len(set(colours)) == len(set(zip(colours, frame["weight"] >= 10, strict=True))) == 2
    with pytest.raises(InputError, match="assign"):
        fit.write("m")

    graph.run("MATCH ({k: 1})-[r:NEXT]->({k: 2}) SET r.weight = -9999")
    with pytest.raises(InputError, match=r"-9999 on the NEXT relationship from .* k 1 to .* k 2"):
        graph.client.fit(**ROADS)
    with pytest.raises(InputError, match="It is on the Cell nodes"):
        graph.client.fit(**ROADS | {"properties": "x"})
    with pytest.raises(InputError, match="No NEXT relationship joins"):
        graph.client.fit(**ROADS, where="n.k = 0")


@pytest.mark.parametrize(
    "option", [{"weight": "w"}, {"near": "x,y"}, {"relationships": "RAIL"}, {"max_error": 1}]
)
def test_what_cannot_be_combined_is_refused(option):
    with pytest.raises(InputError, match="--values-on cannot be combined with --"):
        define(None, None, ROADS | option)


def test_files_give_a_row_for_each_edge(tmp_path, capsys):
    nodes = pd.DataFrame({"id": range(16)})
    edges = pd.DataFrame({"source": ENDS[:, 0], "target": ENDS[:, 1], "load": LOADS})
    files = [str(tmp_path / name) for name in ("nodes.csv", "edges.csv")]
    nodes.to_csv(files[0], index=False)
    edges.to_csv(files[1], index=False)
    assert run(["fit", *files, "--values-on", "edges", "--regions", "2"]) == 0
    rows = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert rows[["source", "target"]].to_numpy().tolist() == ENDS.tolist()
    assert are_the_directions(rows["region"])
    assert np.allclose(rows["value"], edges.groupby(IS_BUSY)["load"].transform("mean"))

    edges["load"] = [[load, 1.0] for load in np.random.default_rng(0).normal(size=len(ENDS))]
    options = {"values_on": "edges", "regions": 6, "effort": "quick"}
    forwards = fit_files(nodes, edges, **options)["region"].tolist()
    assert fit_files(nodes[::-1], edges[::-1], **options)["region"].tolist() == forwards[::-1]
    with pytest.raises(InputError, match="cannot be combined with --weight"):
        fit_files(nodes, edges, weight="load", **options)
    with pytest.raises(InputError, match="add --values-on edges"):
        fit_files(nodes, edges, properties="load")
    with pytest.raises(InputError, match="then a file of edges"):
        fit_files(nodes, **options)


def test_a_sync_says_which_commands_take_values_on_relationships(graph, cli):
    advice = "Only `assign` and `fit` take"
    assert advice in cli("sync", "m", "--label", "Cell", "--values-on=NEXT").err
    with pytest.raises(InputError, match=advice):
        graph.client.sync("m", label="Cell", properties="v", values_on="NEXT")


def test_a_file_of_edges_alone_asks_for_the_nodes():
    edges = pd.DataFrame({"source": ["a", "a"], "target": ["b", "c"], "load": [1, 2]})
    with pytest.raises(InputError, match="needs a file of nodes"):
        fit_files(edges, values_on="edges")
