"""`assign` writes one property and nothing else; a least size holds in every job."""

import csv
import io
import json
from collections import Counter

import numpy as np
import pytest

from tests.graphs import grid_edges, quadrants
from wavecut_neo4j import InputError

CELLS = {"label": "Cell", "relationships": "NEXT", "properties": "v", "key": "k", "regions": 4}
FLAGS = ("--label", "Cell", "--property", "v", "--key", "k", "--regions", 4)
ROW, COLUMN = np.divmod(np.arange(64), 8)


def test_numbers_are_kept_and_only_changes_are_written(any_graph):
    graph = any_graph
    graph.create_grid()
    assert graph.client.assign("zone", **CELLS, dry_run=True).outcome == "dry run"
    assert set(graph.each("n.zone")) == {None}
    assert graph.client.assign("zone", **CELLS).written == 64
    first = graph.each("n.zone")
    assert Counter(first) == dict.fromkeys((1, 2, 3, 4), 16)
    assert (graph.one("MATCH (n) RETURN count(n)"), graph.client.models()) == (64, [])
    assert graph.one("MATCH ()-[r]->() RETURN count(r)") == len(grid_edges(8))
    assert {tuple(sorted(keys)) for keys in graph.each("keys(n)")} == {("k", "v", "zone")}
    assert graph.client.assign("zone", **CELLS).outcome == "unchanged"

    graph.run("MATCH (n:Cell {k: 3}) SET n.v = 4.0")
    graph.run("MATCH (n:Cell {k: 63}) CREATE (n)-[:NEXT]->(:Cell {k: 64, v: 20.0})")
    assert graph.client.assign("zone", **CELLS).written == 2
    assert graph.each("n.zone") == [*first[:3], first[4], *first[4:], first[63]]


def test_the_users_own_properties_are_safe(graph, cli, monkeypatch):
    graph.create(grid_edges(8), v=quadrants(8), floor=ROW % 2 + 1, other=ROW * 1.0)
    graph.sync(properties="other", regions=2)
    for target, reason in {"k": "--key", "v": "--property", "other": "model 'm'"}.items():
        result = cli("assign", target, *FLAGS, "--yes")
        assert (result.code, reason in result.err) == (2, True), result.err
    with pytest.raises(InputError, match="overwrite=True"):
        graph.client.assign("floor", **CELLS)
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert "Nothing was changed" in cli("assign", "floor", *FLAGS).err
    assert graph.each("n.floor") == (ROW % 2 + 1).tolist()
    assert json.loads(cli("assign", "floor", *FLAGS, "--yes", "--json").out)["written"] == 64
    assert cli("assign", "floor", *FLAGS).code == 0

    graph.run("MATCH (n:Cell) SET n.floor = n.k % 3 + 1")
    with pytest.raises(InputError, match="your own"):
        graph.client.assign("floor", **CELLS)


def test_a_least_size_holds_in_sync_refresh_and_assign(graph, cli, tmp_path):
    values = quadrants(8)
    values[9] = 500
    graph.create(grid_edges(8), v=values, people=ROW + 1)

    def least(region):
        query = f"MATCH (n:Cell) WITH {region} AS r, sum(n.people) AS size RETURN min(size)"
        return graph.one(query)

    floor = ("--min-size", 40, "--size-by", "people")
    assert cli("sync", "m", *FLAGS, *floor).code == cli("assign", "z", *FLAGS, *floor).code == 0
    assert min(least("wavecut.region(n, 'm').number"), least("n.z")) >= 40
    # Whatever the fit, the region of the first node is then too small.
    graph.run(
        "MATCH (first:Cell {k: 0}), (n:Cell) "
        "WHERE wavecut.region(n, 'm').id = wavecut.region(first, 'm').id SET n.people = 0.5"
    )
    assert least("wavecut.region(n, 'm').number") < 40
    output = cli("verify", "m").out
    assert ("below the least size" in output, "wavecut refresh m" in output) == (True, True)
    sizes = "MATCH (n:Cell) WITH wavecut.region(n, 'm') AS r, sum(n.people) AS s, collect(n.k) AS k"
    small = graph.one(f"{sizes} WHERE s < 40 RETURN collect(k)")
    named = graph.client.verify("m").small_examples
    assert [len(set(region_keys) & set(named)) for region_keys in small] == [1] * len(named)
    assert f"the nodes {named[0]}" in output
    assert cli("export", "m", "-o", tmp_path / "out.csv").code == 0
    with (tmp_path / "out.csv").open() as file:
        exported = {int(row["k"]): float(row["people"]) for row in csv.DictReader(file)}
    assert exported == dict(enumerate(graph.each("n.people")))
    assert cli("refresh", "m").code == cli("assign", "z", *FLAGS, *floor).code == 0
    assert min(least("wavecut.region(n, 'm').number"), least("n.z")) >= 40
    assert graph.client.verify("m").ok

    refused = cli("sync", "m", "--min-size", 9999)
    assert (refused.code, "impossible" in refused.err) == (2, True)


def test_the_report_says_when_regions_are_in_pieces(graph, cli):
    graph.create([(0, 1), (2, 3), (4, 5)], v=[0.0, 9, 0, 9, 0, 9])
    flags = ("--label", "Cell", "--property", "v", "--key", "k", "--regions")
    result = cli("sync", "m", *flags, 2)
    assert "--contiguous" in result.out + result.err
    assert "3 components" in cli("sync", "m", *flags, 2, "--contiguous").err
    assert cli("sync", "m", *flags, 3, "--contiguous").code == 0
    numbers = graph.each("wavecut.region(n, 'm').number")
    assert (numbers[::2], len(set(numbers))) == (numbers[1::2], 3)


def test_a_small_island_is_named(graph, cli):
    graph.create([(0, 1), (1, 2), (2, 3), (4, 5), (5, 6)], v=list(range(8)), name=list("abcdefgh"))
    flags = ("--label", "Cell", "--property", "v", "--key", "name", "--contiguous")
    for command in (("sync", "m"), ("assign", "zone")):
        assert "these nodes: 'h'." in cli(*command, *flags, "--regions", 2).err
        assert "these nodes: 'h', '" in cli(*command, *flags, "--min-size", 4).err


def test_export_writes_each_node_with_its_region(graph, cli, tmp_path):
    names = [f"={k}" for k in range(64)]
    graph.create(grid_edges(8), v=quadrants(8), lon=COLUMN * 1.0, lat=ROW * 1.0, name=names)
    graph.sync(regions=4, key="name")
    numbers = dict(zip(names, graph.each("wavecut.region(n, 'm').number"), strict=True))
    for name in ("out.csv", "out.geojson"):
        assert cli("export", "m", "-o", tmp_path / name).code == 0
    with (tmp_path / "out.csv").open() as file:
        assert {row["name"]: int(row["number"]) for row in csv.DictReader(file)} == {
            f"'{name}": number for name, number in numbers.items()
        }
    for feature in json.loads((tmp_path / "out.geojson").read_text())["features"]:
        name = feature["properties"]["name"]
        assert feature["properties"]["number"] == numbers[name]
        assert feature["geometry"]["coordinates"] == list(divmod(int(name[1:]), 8))[::-1]
    assert cli("export", "m", "-o", tmp_path / "out.xlsx").code == 2


def test_no_number_is_given_to_a_second_region(graph):
    def numbers_after(change):
        graph.run(change)
        graph.client.assign("unique_zone", **CELLS)
        return set(graph.each("n.unique_zone"))

    graph.create([(k, k + 1) for k in range(39)], v=np.repeat([0.0, 10, 20, 30], 10))
    assert numbers_after("RETURN 1") == {1, 2, 3, 4}
    for highest in (4, 5):
        # The region goes, and another takes its place before the next run.
        change = f"""
            MATCH (n:Cell {{unique_zone: {highest}}}) SET n.v = n.v + 100 REMOVE n.unique_zone
        """
        assert numbers_after(change) == {1, 2, 3, highest + 1}
    assert numbers_after("MATCH (n:Cell) REMOVE n.unique_zone") == {1, 2, 3, 4}


def test_a_changed_flag_takes_effect_and_asks_nothing(graph):
    noisy = quadrants(16) + np.random.default_rng(0).normal(0, 6, 256)
    graph.create(grid_edges(16), v=noisy)
    graph.client.assign("flagged", **CELLS)
    again = graph.client.assign("flagged", **CELLS, denoise=True).figures
    assert again.properties == graph.client.fit(**CELLS, denoise=True).figures.properties

    graph.run("MATCH (n:Cell) WHERE n.k % 8 < 2 SET n.v = n.v + 100")
    assert graph.client.assign("flagged", **CELLS, min_size=3).written
