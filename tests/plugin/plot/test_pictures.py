"""What the figures hold, read back from Matplotlib."""

from xml.etree import ElementTree

import numpy as np
import pytest

from tests.graphs import grid_edges, quadrants
from wavecut_neo4j import InputError
from wavecut_neo4j._plot import map as maps
from wavecut_neo4j._plot.figure import COLOURS
from wavecut_neo4j._plot.mainland import mainland

SIDE = 8
ROW, COLUMN = np.divmod(np.arange(SIDE * SIDE), SIDE)


def create(graph, **options):
    values = quadrants(SIDE, **options)
    graph.create(grid_edges(SIDE), v=values, across=COLUMN, up=ROW)
    return values


def dots(axes):
    """Places and colours, in the order of the grid's nodes."""
    [drawn] = axes.collections
    places = np.asarray(drawn.get_offsets())
    order = np.lexsort(places.T)
    return places[order], drawn.get_facecolors()[order]


def test_the_map_shows_values_beside_means_and_marks_the_cut(graph):
    values = create(graph)
    fit = graph.client.fit(label="Cell", properties="v", key="k", regions=4)
    fit.write("m")
    highest = (ROW >= SIDE // 2) & (COLUMN >= SIDE // 2)
    sides = np.where(highest, values[highest].mean(), values[~highest].mean())
    for subject in (fit, graph.client.model("m")):
        left, right, bar = subject.plot_map(position=("across", "up"), regions=2, unit="$").axes
        np.testing.assert_array_equal(dots(left)[0], np.column_stack([COLUMN, ROW]))
        for axes, shown in ((left, values), (right, sides)):
            expected = COLOURS((shown - values.min()) / np.ptp(values))
            np.testing.assert_allclose(dots(axes)[1], expected)
        middles = right.lines[-1].get_xydata().reshape(-1, 3, 2)[:, :2].mean(axis=1)
        border = [[3.5, i] for i in range(4, 8)] + [[i, 3.5] for i in range(4, 8)]
        assert sorted(middles.tolist()) == border
        assert (left.get_xlabel(), left.get_ylabel(), bar.get_ylabel()) == ("across", "up", "v ($)")


def test_a_large_map_gives_each_pixel_its_nearest_node(graph, monkeypatch):
    monkeypatch.setattr(maps, "_MOST_DOTS", 0)
    values = create(graph, noise=0)
    graph.sync(regions=4)
    [image] = graph.client.model("m").plot_map(position=("across", "up")).axes[0].images
    left, right, *_ = image.get_extent()
    pixels = image.get_array()
    at = ((np.array([ROW, COLUMN]) - left) / (right - left) * len(pixels)).astype(int)
    np.testing.assert_allclose(pixels[tuple(at)], COLOURS(values / values.max()))


def test_long_routes_are_drawn_as_edges_between_their_own_ends(graph, monkeypatch):
    monkeypatch.setattr(maps, "_MOST_DOTS", 0)
    places = np.random.default_rng(0).permutation(SIDE * SIDE)
    graph.create(grid_edges(SIDE), v=quadrants(SIDE), x=COLUMN[places], y=ROW[places])
    fit = graph.client.fit(label="Cell", properties="v", key="k", regions=4)
    right = fit.plot_map().axes[1]
    ends = right.lines[-1].get_xydata().reshape(-1, 3, 2)[:, :2]
    drawn = np.argsort(places)[(ends @ [1, SIDE]).astype(int)]
    assert not right.images
    levels = quadrants(SIDE, noise=0)
    cuts = [[a, b] for a, b in grid_edges(SIDE).tolist() if levels[a] != levels[b]]
    assert sorted(np.sort(drawn).tolist()) == sorted(cuts)


def test_neighbouring_regions_get_other_colours_and_their_numbers(graph):
    create(graph)
    graph.sync(regions=4)
    right = graph.client.model("m").plot_map(position=("across", "up"), colour="region").axes[1]
    numbers = np.array(graph.each("wavecut.region(n, 'm').number"))
    colours = dots(right)[1]
    a, b = grid_edges(SIDE).T
    np.testing.assert_array_equal((colours[a] == colours[b]).all(axis=1), numbers[a] == numbers[b])
    written = {int(text.get_text()): text.get_position() for text in right.texts}
    assert [numbers[int(x + SIDE * y)] for x, y in written.values()] == list(written)
    assert len(written) == 4


def test_without_coordinates_circles_are_sized_by_nodes_and_joined_by_borders(graph):
    graph.create([(k, k + 1) for k in range(13)], v=[0.0] + [5.0] * 4 + [9.0] * 9)
    graph.sync(regions=3)
    borders, circles = graph.client.model("m").plot_map().axes[0].collections
    assert len(borders.get_segments()) == 2
    np.testing.assert_allclose(circles.get_widths() / circles.get_widths().min(), [3, 2, 1])


def test_the_frame_leaves_out_a_few_far_nodes_but_not_a_second_continent():
    land = np.random.default_rng(0).random((2000, 2))
    islands = land[:60] / 10 + 2
    wild = [[0, 500]]
    np.testing.assert_array_equal(mainland(np.vstack([land, islands, wild])), land)
    assert len(mainland(np.vstack([land, land[:200] + 3]))) == 2200
    assert len(mainland(np.ones((5, 2)))) == 5


def test_nodes_are_placed_by_what_they_have(any_graph):
    create(any_graph)
    any_graph.sync(regions=4)
    model = any_graph.client.model("m")
    assert "graph of 4 regions" in model.plot_map().axes[0].get_title("left")
    assert "wavelet" in model.plot_map(position="drawing").axes[0].get_xlabel()
    any_graph.run(
        "MATCH (n:Cell) SET n.at = CASE n.k WHEN 63 THEN 'nowhere' "
        "ELSE point({longitude: n.across, latitude: n.up}) END"
    )
    figure = model.plot_map()
    assert figure.axes[0].get_xlabel() == "longitude (°)"
    np.testing.assert_array_equal(dots(figure.axes[0])[0], np.column_stack([COLUMN, ROW])[:63])
    assert figure.get_supxlabel() == "Nodes with no position: 1."
    with pytest.raises(InputError, match="Did you mean 'across'"):
        model.plot_map(position=("acros", "up"))


def test_errors_and_energies_are_those_of_the_pruned_trees(graph):
    values = quadrants(SIDE, length=3)
    values[5, 1] = np.nan
    graph.create(grid_edges(SIDE), v=values, other=quadrants(SIDE, seed=1) * 1000)
    fit = graph.client.fit(label="Cell", properties=["v", "other"], key="k", regions=6)
    true = np.stack(fit.to_frame()["v"])
    errors = np.array(
        [np.nanmean((true - fit.tree.reconstruct(k)[:, :3]) ** 2) for k in range(1, 7)]
    )
    fit.write("m")
    model = graph.client.model("m")
    curve = model.plot_error(property="v").axes[0].lines[0]
    np.testing.assert_allclose(curve.get_ydata(), np.sqrt(errors))
    energies = model.plot_tree(property="v").axes[1].lines[0]
    np.testing.assert_allclose(energies.get_ydata(), -100 * np.diff(errors) / errors[0])
    with pytest.raises(InputError, match="several properties"):
        model.plot_error()


def test_the_error_at_another_size_is_what_a_sync_of_that_size_gives(graph):
    graph.create(grid_edges(SIDE), v=quadrants(SIDE, noise=1), other=quadrants(SIDE, seed=1))
    options = {"label": "Cell", "properties": ["other", "v"], "key": "k", "cut_edges": 60}
    fit = graph.client.fit(**options, regions=8)
    fit.write("m")
    synced = [graph.client.fit(**options, regions=k).figures.properties["v"] for k in (1, 5, 50)]
    for subject in (fit, graph.client.model("m")):
        [axes] = subject.plot_error(property="v").axes
        errors = dict(axes.lines[1].get_xydata().tolist())
        assert list(errors) == [1, 2, 5, 10, 20, 50]
        np.testing.assert_allclose(
            [errors[k] for k in (1, 5, 50)], [figures.rmse for figures in synced]
        )
        assert axes.texts[1].get_text() == f"5: {synced[1].variance_explained:.1%}"


def test_a_series_and_a_map_outlive_compaction(graph):
    values = create(graph, length=6)
    fit = graph.client.fit(label="Cell", properties="v", key="k", regions=2, max_error=0.5)
    fit.write("m")
    model = graph.client.model("m")
    [stored] = model.value(9)["value"]
    for subject in (fit, model):
        lines = subject.plot_series(key=9).axes[0].lines
        np.testing.assert_allclose([line.get_ydata() for line in lines], [stored, values[9]])

    graph.client.compact("m", no_backup=True)
    [line] = model.plot_series(key="9").axes[0].lines
    np.testing.assert_allclose(line.get_ydata(), stored)
    assert len(model.plot_error().axes[0].lines) == 1
    left = model.plot_map(position=("across", "up"), index=2).axes[0]
    assert left.get_title("left") == "Compacted values, within 0.5"
    assert len(np.unique(dots(left)[1], axis=0)) >= 4


def test_the_command_writes_each_kind_even_of_one_node(graph, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph.create([], **{r"$\b<": [[1.0, 1.0]]})
    graph.sync("../m", properties=r"$\b<", relationships=None)
    assert cli("plot", "../m").out == "___m-map.png\n"
    assert (tmp_path / "___m-map.png").read_bytes().startswith(b"\x89PNG")
    for kind, *flags in (["error"], ["tree"], ["series", "--key", 0]):
        assert cli("plot", "../m", kind, *flags, "--unit", "$", "-o", "out.svg").code == 0
        assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")
    assert cli("plot", "../m", "-o", "out.html").code == 0
    assert "<canvas" in (tmp_path / "out.html").read_text()


def test_mistaken_commands_get_advice(graph, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    create(graph)
    graph.sync(regions=4)
    for arguments, advice in {
        ("-o", "m.gif"): "ends in .png or .svg",
        ("-o", "nowhere/m.png"): "no folder nowhere",
        ("--index", 1): "not a list",
        ("--regions", 0): "at least 1",
        ("--position", "v"): "No node has a point in 'v'",
        ("series",): "--key",
        ("series", "--key", 1): "needs a list",
        ("error", "--key", 1): "no use for --key",
    }.items():
        result = cli("plot", "m", *arguments)
        assert (result.code, advice in result.err) == (2, True), result.err
    assert not list(tmp_path.iterdir())
