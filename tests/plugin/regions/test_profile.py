"""`profile` and `export --with`: the user's own properties, beside the regions."""

import csv
import io
import json
from datetime import date

import numpy as np
import pyogrio
import pytest

from wavecut_neo4j import InputError

PATH = [(k, k + 1) for k in range(19)]
LEVELS = [1.0, 3.0] * 5 + [11.0, 13.0] * 5


def test_a_profile_has_each_regions_figures_and_says_what_sets_it_apart(graph, cli):
    graph.create(
        PATH,
        v=LEVELS,
        income=[100] * 9 + [None] + [200, 400] * 5,
        kind=["=farm"] * 9 + ["town"] * 11,
        noise=[0, 1] * 9 + [1, 1],
        name=list("abcdefghijklmnopqrst"),
        tags=[["port", "rail"]] * 10 + [["rail"]] * 5 + [None] * 5,
        late=[None] * 10 + [[1, 3]] * 10,
    )
    graph.sync(regions=2)
    numbers = graph.each("wavecut.region(n, 'm').number")
    flags = [f"--property={name}" for name in ("income", "kind", "noise", "name", "tags", "late")]
    rows = {
        row["number"]: row for row in json.loads(cli("profile", "m", *flags, "--json").out)["rows"]
    }
    low, high = rows[numbers[0]], rows[numbers[-1]]
    figures = ["size", "mean_v", "stdev_v", "mean_income", "stdev_income", "top_kind", "share_kind"]
    assert [low[name] for name in figures] == [10, 2, 1, 100, 0, "=farm", 0.9]
    assert [high[name] for name in figures] == [10, 12, 1, 300, 100, "town", 1]
    assert (low["mean_late"], high["mean_late"], high["share_tags"]) == (None, 2, 1)
    assert low["sets_apart"] == (
        "tags is port (100% against 0%); kind is =farm (90% against 0%); "
        "low income (100 against 300)"
    )
    assert high["sets_apart"] == "kind is town (100% against 10%); high income (300 against 100)"

    printed = csv.DictReader(io.StringIO(cli("profile", "m", "--property=kind", "--csv").out))
    assert {row["top_kind"] for row in printed} == {"'=farm", "town"}
    model = graph.client.model("m")
    assert set(model.profile()["sets_apart"]) == {"low v (2 against 12)", "high v (12 against 2)"}
    with pytest.raises(InputError, match="Did you mean 'income'"):
        model.profile("incom")


def test_a_profile_pools_weighted_values_as_the_fit_does(graph):
    graph.create(PATH, v=LEVELS, people=[3, 1] * 10)
    fit = graph.client.fit(label="Cell", properties="v", key="k", regions=2, node_weight="people")
    table = fit.profile("people").sort_values("mean_v")
    np.testing.assert_allclose(
        table[["mean_v", "stdev_v", "mean_people"]], [[1.5, 0.75**0.5, 2], [11.5, 0.75**0.5, 2]]
    )


def test_an_export_has_the_users_own_columns(graph, cli, tmp_path):
    large = 2**60 + 1
    own = {"number": ["=1+1", None], "code": [large, None], "day": [date(2024, 5, 1), None]}
    graph.create([(0, 1)], v=[1.0, 2.0], lon=[7.0, 8.0], lat=[50.0, 51.0], **own)
    graph.sync(regions=2)
    flags = [f"--with={name}" for name in (*own, "lon", "v")]
    assert cli("export", "m", *flags, "-o", tmp_path / "m.csv").code == 0
    heading, *rows = csv.reader(io.StringIO((tmp_path / "m.csv").read_text()))
    assert heading[3:] == ["v", "mean_v", "number_", "code", "day", "lon", "lat"]
    assert {row[0]: row[5:8] for row in rows} == {
        "0": ["'=1+1", str(large), "2024-05-01"],
        "1": ["", "", ""],
    }

    model = graph.client.model("m")
    model.export(package := tmp_path / "m.gpkg", with_properties="code")
    assert list(pyogrio.read_dataframe(package, where="k = 0")["code"]) == [large]
    with pytest.raises(InputError, match="--dissolve writes regions"):
        model.export(package, with_properties="code", dissolve=True)


def test_a_stray_text_among_numbers_is_named(graph):
    graph.create(PATH, v=LEVELS, people=[*range(19), "n/a"])
    graph.sync(regions=2)
    with pytest.raises(InputError, match="not on 1 node: 19 has 'n/a'"):
        graph.client.model("m").profile("people")


def test_tables_say_which_nodes_they_leave_out(graph, cli, tmp_path):
    graph.create(PATH, v=LEVELS)
    graph.sync(regions=2)
    tables = [("profile", "m"), ("export", "m", "-o", tmp_path / "m.csv")]
    assert not any("Warning" in cli(*table).err for table in tables)
    graph.run("MATCH (n:Cell) WHERE n.k < 2 DETACH DELETE n")
    graph.run("MATCH (n:Cell {k: 19}) CREATE (n)-[:NEXT]->(:Cell {k: 20, v: 12.0})")
    assert all("1 new since the last sync, and 2 gone" in cli(*table).err for table in tables)
    assert cli("refresh", "m").code == 0
    assert not any("Warning" in cli(*table).err for table in tables)


def test_a_packed_model_is_profiled_by_a_window(graph):
    graph.create(PATH, v=[[level, level + 1] for level in LEVELS])
    graph.sync(max_error=0.1, pack=True, start="2024-01-01", every="1d")
    with pytest.raises(InputError, match="--series"):
        graph.client.model("m").profile()
    graph.client.sync("lately", series="m", last="7d", regions=2)
    assert list(graph.client.model("lately").profile()["size"]) == [10, 10]
