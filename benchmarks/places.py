"""Edges from polygons beside libpysal, and from positions beside a bare triangulation."""

import time
from collections.abc import Callable

import geopandas
import libpysal
import numpy as np
import shapely
from scipy.spatial import Delaunay

from benchmarks.synthetic import planted_points
from benchmarks.table import print_header, print_row
from wavecut_neo4j._files import read_graph
from wavecut_neo4j._places.neighbours import near_edges
from wavecut_neo4j._places.places import Places


def timed(name: str, count_edges: Callable[[], float]) -> None:
    started = time.perf_counter()
    edges = int(count_edges())
    print_row(name, edges, f"{time.perf_counter() - started:.1f}")


def main() -> None:
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(planted_points(10**5))))
    frame = geopandas.GeoDataFrame({"id": np.arange(len(cells))}, geometry=cells)
    rook = libpysal.weights.Rook
    graph = libpysal.graph.Graph
    print_header("100,000 polygons", "by", "edges", "seconds")
    timed("wavecut", lambda: len(read_graph(frame, None).sources))
    timed("libpysal, `Rook`", lambda: rook.from_dataframe(frame, use_index=False).s0 / 2)
    timed(
        "libpysal, strict `Graph`", lambda: graph.build_contiguity(frame, strict=True).nonzero / 2
    )
    degrees = planted_points(10**6) * 20
    print_header("1,000,000 positions", "by", "edges", "seconds")
    timed("wavecut, on the sphere", lambda: len(near_edges(Places(degrees, True), str, print)))
    timed("SciPy's `Delaunay`", lambda: Delaunay(degrees).vertex_neighbor_vertices[1].size / 2)


if __name__ == "__main__":
    main()
