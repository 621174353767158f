"""Edges from positions and from polygons, without a database."""

import json
import shutil
from itertools import combinations
from pathlib import Path

import geopandas
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, KDTree

from wavecut_neo4j import InputError, fit_files
from wavecut_neo4j._files import read_graph
from wavecut_neo4j._places import places
from wavecut_neo4j._places.neighbours import _on_sphere, near_edges

EXAMPLES = Path(libpysal.__file__).parent / "examples"
POLYGONS = ["columbus", "10740", "Chicago77", "G_utm", "mexicojoin", "sids2", "stl_hom", "us48"]
POLYGONS += ["tokyomet262", "vautm17n", "Polygon_Holes"]


def near(points, is_globe=False):
    pairs = near_edges(places.Places(np.array(points, float), is_globe), str, lambda note: None)
    edges = set(map(tuple, pairs.tolist()))
    assert len(edges) == len(pairs)
    return edges


def pieces(pairs, n):
    ends = np.array(list(pairs)).reshape(-1, 2).T
    return connected_components(sparse.coo_array((np.ones(len(pairs)), ends), (n, n)))[0]


def borders(tables):
    return set(map(tuple, np.sort(np.column_stack([tables.sources, tables.targets])).tolist()))


def squares(crs=2056):
    """Two rows of three, of a kilometre each, near Bern."""
    x, y = np.tile(np.arange(3), 2) * 1000 + 2_600_000, np.repeat([0, 1000], 3) + 1_200_000
    columns = {"area": 1.0, "code": [f"0{i}" for i in range(6)], "rate": [1.0, 1, 9, 1, 1, 9]}
    return geopandas.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 1000, y + 1000), crs=crs)


@pytest.mark.parametrize("extent", [5, 180])
def test_neighbours_on_the_globe_are_delaunays(extent):
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (400, 2)) * [extent, extent / 2] + [180, 0]
    space = _on_sphere(points)
    edges = near(points, is_globe=True)
    faces = np.sort(ConvexHull(space).simplices).tolist()
    true = {pair for face in faces for pair in combinations(face, 2)}
    nearest = KDTree(space).query(space, 2)[1]
    assert set(map(tuple, np.sort(nearest).tolist())) <= edges <= true
    assert len(edges) > 0.9 * len(true)
    assert near(np.where(points > 180, points - 360, points), is_globe=True) == edges


def test_one_edge_crosses_a_void():
    points = np.random.default_rng(0).random((200, 2)) + np.repeat([[0, 0], [3, 0]], 100, axis=0)
    edges = near(points)
    assert sum(a < 100 <= b for a, b in edges) == pieces(edges, 200) == 1


@pytest.mark.parametrize("is_globe", [False, True])
@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (1, 1)])
def test_points_on_a_line_make_a_path(direction, is_globe):
    assert near(np.arange(30)[:, None] * direction, is_globe) == {(i, i + 1) for i in range(29)}


@pytest.mark.parametrize(
    ("points", "count"),
    [
        ([[np.nan, 0]], 1),
        ([[0, 0], [1, 1]], 1),
        ([[5, 5]] * 4, 1),
        ([[0, 0], [0, 0], [1, 0], [np.nan, np.nan], [1, 0], [0, 1]], 2),
        ([[180, 0], [-180, 0], [0, 90], [77, 90], [0, -90], [0, 0]], 1),
        ([[0, 0], [1e-13, 0], [0, 1e-13], [80, 80], [80, 0]], 1),
    ],
)
def test_all_with_a_position_are_connected(points, count):
    for is_globe in (False, True):
        assert pieces(near(points, is_globe), len(points)) == count


def test_fit_takes_near_and_advises_it():
    nodes = pd.DataFrame({"id": list("abcdef"), "lat": 50.0, "lon": [0, 1, 2, 3, 4, None]})
    nodes["v"] = [1, 1, 9, 1, 1, 5]
    assert "--near lon,lat" in fit_files(nodes, properties="v", regions=3).attrs["notes"][0]
    table = fit_files(nodes, near="lat,lon", regions=4)
    assert table["region"][0] == table["region"][1] != table["region"][3] == table["region"][4]
    assert "1 node has no position" in table.attrs["notes"][0]
    with pytest.raises(InputError, match=r"node 'a' is \[0.0, 500.0\]"):
        fit_files(nodes.assign(lat=500.0), near=("lon", "lat"))


@pytest.mark.parametrize("name", POLYGONS)
def test_borders_are_those_of_libpysal(name):
    [file] = EXAMPLES.glob(f"*/{name}.shp")
    frame = geopandas.read_file(file)
    for corners, peer in ((False, libpysal.weights.Rook), (True, libpysal.weights.Queen)):
        weights = peer.from_dataframe(frame, use_index=False, silence_warnings=True)
        true = {(a, b) for a, neighbours in weights.neighbors.items() for b in neighbours if a < b}
        assert borders(read_graph(file, None, corners=corners)) == true


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "zip", "parquet", None])
def test_every_format_reads_alike(suffix, tmp_path):
    frame = squares()
    source = tmp_path / f"my! shapes.{suffix}"
    if suffix == "parquet":
        frame.to_parquet(source)
    elif suffix == "zip":
        (inner := tmp_path / "all" / "inner").mkdir(parents=True)
        frame.to_file(inner / "squares.shp")
        shutil.make_archive(source.with_suffix(""), "zip", inner.parent)
    elif suffix:
        frame.to_file(tmp_path / f"plain.{suffix}")
        source = tmp_path / f"plain.{suffix}"
    tables = read_graph(source if suffix else frame, None)
    assert tables.nodes.to_dict("list") == frame[["code", "area", "rate"]].to_dict("list")
    assert borders(tables) == {(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)}
    assert tables.places.is_globe
    np.testing.assert_allclose(tables.places.points[0], [7.445, 46.956], atol=0.001)
    assert shapely.contains_xy(tables.places.outlines, *tables.places.points.T).all()


def test_holes_parts_bad_rings_overlaps_and_islands():
    box = shapely.box
    bow = shapely.Polygon([(10, 0), (12, 2), (12, 0), (10, 2)])
    shapes = {
        "ring": box(0, 0, 9, 9) - box(1, 1, 8, 8),
        "filling": box(1, 1, 8, 8),
        "parts": shapely.MultiPolygon([box(9, 0, 10, 2), box(30, 30, 31, 31)]),
        "bow": bow,
        "island": box(50, 50, 51, 51),
        "rough": box(30.5, 30.5, 32, 32),
        "none": None,
    }
    frame = geopandas.GeoDataFrame(
        {"name": list(shapes), "outline": 1}, geometry=[*shapes.values()]
    )
    tables = read_graph(frame, None)
    assert borders(tables) == {(0, 1), (0, 2), (2, 3)}
    assert borders(read_graph(frame, None, overlaps=True)) - borders(tables) == {(2, 5)}
    assert list(tables.nodes) == ["name", "outline_"]
    said = " ".join(tables.notes)
    assert all(text in said for text in ("2 ('island', 'rough')", "1 ('none')", "--overlaps"))
    assert shapes["ring"].contains(shapely.Point(tables.places.points[0]))


def test_points_in_geojson_can_be_linked(tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"v": v},
            "geometry": {"type": "Point", "coordinates": [i, 0]},
        }
        for i, v in enumerate([0.0, 0.0, 5.5, 5.5])
    ]
    (file := tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert fit_files(file, near="location", cut_edges=1)["value"].tolist() == [0, 0, 5.5, 5.5]


def test_what_cannot_be_read_says_what_to_do(tmp_path, monkeypatch):
    for layer in "ab":
        squares().to_file(file := tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(InputError, match=r"'a', 'b'\. Choose one with --layer"):
        read_graph(file, None)
    assert len(read_graph(file, None, layer="b").nodes) == 6
    (cut := tmp_path / "cut.gpkg").write_bytes(file.read_bytes()[:3000])
    with pytest.raises(InputError, match="Cannot read"):
        read_graph(cut, None)
    monkeypatch.setattr(places, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"^[^\n]*pip install 'wavecut\[geo\]'$"):
        read_graph(file, None)


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ('"Feature"', '"feature."', "1 of the 2 features"),
        ("[0, 0]", '["0", "0"]', "1 of the 2 geom"),
    ],
)
def test_a_faulty_feature_is_not_skipped(right, wrong, said, tmp_path):
    point = {"type": "Point", "coordinates": [0, 0]}
    features = [{"type": "Feature", "properties": {"id": i}, "geometry": point} for i in range(2)]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    (file := tmp_path / "a.json").write_text(text.replace(right, wrong, 1))
    with pytest.raises(InputError, match=said):
        read_graph(file, None)
