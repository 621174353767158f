"""A node is known by its label and key, whatever the key's type."""

import numpy as np
import pytest

from tests.graphs import column, grid_edges, quadrants
from wavecut_neo4j import InputError
from wavecut_neo4j._tree import page_format

SIDE = 12
NODES = SIDE * SIDE
# In UTF-16 the last two would come before the two that precede them.
LETTERS = ["", "Z", "a", "é", "e\u0301", "ж", "ש", "中", "\uff21", "\ufffd", "😀", "𠀀"]
KEYS = {
    "large integers": [(-1) ** k * (2**62 + k) for k in range(NODES)],
    "any script": [first + second for first in LETTERS for second in ["'`\\", *LETTERS[1:]]],
    "several types": [(k, str(k), k + 0.5)[k % 3] for k in range(NODES)],
}


@pytest.mark.parametrize("kind", KEYS)
@pytest.mark.parametrize("pack", [False, True])
def test_every_reader_finds_every_node(any_graph, kind, pack):
    graph = any_graph
    keys = [KEYS[kind][k] for k in np.random.default_rng(0).permutation(NODES)]
    true = quadrants(SIDE, noise=2, length=3)
    graph.create(grid_edges(SIDE), v=true, code=keys)
    graph.sync(key="code", max_error=0.1, regions=4, pack=pack)
    graph.run("CREATE (:Other {code: $key})", key=keys[0])
    model = graph.client.model("m")

    answers = [graph.each("wavecut.value(n, 'm')"), model.value(keys)["value"].tolist()]
    if not pack:
        answers.append([row["value"] for row in graph.helper("value")])
        listed = dict(model.values(index=1).itertuples(index=False))
        np.testing.assert_allclose([listed[key] for key in keys], true[:, 1], atol=0.1)
    np.testing.assert_allclose(answers, [true] * len(answers), atol=0.1)
    leaves = graph.each("wavecut.region(n, 'm').id")
    assert leaves == [row["region"]["id"] for row in graph.helper("region", regions=None)]
    cut = {frozenset([keys[a], keys[b]]) for a, b in grid_edges(SIDE) if leaves[a] != leaves[b]}
    rows = graph.helper("cut_edges")
    assert {frozenset([row["source"]["code"], row["target"]["code"]]) for row in rows} == cut
    assert graph.one("MATCH (n:Other) RETURN wavecut.value(n, 'm')") is None
    assert graph.client.verify("m").ok


def test_a_long_list_gets_a_page_to_itself(graph, monkeypatch):
    monkeypatch.setattr(page_format, "ELEMENTS_PER_PAGE", 50)
    true = quadrants(4, length=40)
    graph.create(grid_edges(4), v=true)
    graph.sync(max_error=0.01, regions=2)
    assert graph.one("MATCH (page:WavecutMembers) RETURN collect(size(page.keys))") == [1] * 16
    np.testing.assert_allclose(column(graph.helper("value"), "value"), true, atol=0.01)


def test_a_key_is_found_named_and_kept(graph, cli):
    twice = ["same", "same", *map(str, range(NODES - 2))]
    graph.create(grid_edges(SIDE), v=range(NODES), id=twice[::-1], code=range(NODES))
    sync = ("sync", "m", "--label", "Cell", "--property", "v")
    assert "known by 'code'" in cli(*sync).err
    graph.run("MATCH (n:Cell) SET n.id = n.k")
    assert "known by" not in cli(*sync, "--regions", 3).err
    assert graph.client.model("m").definition.key == "code"


@pytest.mark.last
def test_an_indexed_property_is_preferred(graph):
    graph.create([(0, 1)], v=[1, 2], id=["a", "b"])
    graph.run("CREATE INDEX by_k FOR (n:Cell) ON (n.k)")
    try:
        assert graph.sync(key=None).definition.key == "k"
    finally:
        graph.run("DROP INDEX by_k")


def test_with_no_key_the_refusal_says_how_to_make_one(graph, cli):
    graph.create_grid(4)
    graph.run("MATCH (n:Cell) REMOVE n.k")
    before = graph.snapshot()
    refusal = cli(*(sync := ("sync", "m", "--label", "Cell", "--property", "v")))
    assert (refusal.code, graph.snapshot()) == (2, before)
    assert graph.client.assign("zone", label="Cell", properties="v", regions=4).written == 16
    graph.run(refusal.err.splitlines()[-1])
    assert cli(*sync).code == 0


def test_a_key_must_not_be_on_a_node_that_is_left_out(graph):
    graph.create_grid(4)
    graph.run("CREATE (:Cell {k: 3, v: 1000})")
    with pytest.raises(InputError, match="leaves out has k 3 too"):
        graph.sync(where="n.v < 1000")


@pytest.mark.parametrize("key", ["point({x: n.k, y: 0})", "[n.k]", "n.k + $long"])
def test_a_key_that_cannot_be_indexed_is_refused(graph, key):
    graph.create_grid(2)
    graph.run(f"MATCH (n:Cell) SET n.k = {key}", long="x" * 2000)
    with pytest.raises(InputError, match="choose another with --key"):
        graph.sync()
