"""Derive the demo's two CSV files from the npm package vega-datasets. Needs `npm`."""

import json
import subprocess
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PACKAGE = "vega-datasets@3.3.1"
DESTINATION = Path(__file__).parent.parent / "plugin" / "wavecut_neo4j" / "_demo" / "data"

STATES = {
    "01": "AL", "02": "AK", "04": "AZ", "05": "AR", "06": "CA", "08": "CO", "09": "CT", "10": "DE",
    "11": "DC", "12": "FL", "13": "GA", "15": "HI", "16": "ID", "17": "IL", "18": "IN", "19": "IA",
    "20": "KS", "21": "KY", "22": "LA", "23": "ME", "24": "MD", "25": "MA", "26": "MI", "27": "MN",
    "28": "MS", "29": "MO", "30": "MT", "31": "NE", "32": "NV", "33": "NH", "34": "NJ", "35": "NM",
    "36": "NY", "37": "NC", "38": "ND", "39": "OH", "40": "OK", "41": "OR", "42": "PA", "44": "RI",
    "45": "SC", "46": "SD", "47": "TN", "48": "TX", "49": "UT", "50": "VT", "51": "VA", "53": "WA",
    "54": "WV", "55": "WI", "56": "WY", "72": "PR",
}  # fmt: skip

# TopoJSON gives a ring as the numbers of its arcs, where ~i is arc i walked backwards.
Ring = list[int]
Points = NDArray[np.float64]
# A TopoJSON document.
Topology = dict[str, Any]


def main() -> None:
    topology, rates = fetch_sources()
    arcs = decode_arcs(topology)
    shapes = {fips: rings for fips, rings in county_rings(topology).items() if fips in rates}
    counties = pd.DataFrame(
        [
            (fips, rates[fips], *centroid(rings, arcs), STATES[fips[:2]])
            for fips, rings in sorted(shapes.items())
        ],
        columns=["fips", "rate", "lat", "lon", "state"],
    )
    borders = pd.DataFrame(sorted(set(neighbours(shapes))), columns=["source", "target"])
    counties.round(4).to_csv(DESTINATION / "counties.csv", index=False, lineterminator="\n")
    borders.to_csv(DESTINATION / "borders.csv", index=False, lineterminator="\n")
    print(f"Wrote {len(counties):,} counties and {len(borders):,} borders.")


def fetch_sources() -> tuple[Topology, dict[str, float]]:
    """The map, and each county's unemployment rate in percent."""
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["npm", "pack", "--silent", PACKAGE], cwd=scratch, check=True)
        with tarfile.open(next(Path(scratch).glob("*.tgz"))) as archive:
            archive.extractall(scratch, filter="data")
        data = Path(scratch, "package", "data")
        topology = json.loads((data / "us-10m.json").read_bytes())
        rates = pd.read_csv(data / "unemployment.tsv", sep="\t")
    return topology, {f"{fips:05}": 100 * rate for fips, rate in rates.itertuples(index=False)}


def decode_arcs(topology: Topology) -> list[Points]:
    """Each arc as longitudes and latitudes. The file holds steps on an integer grid."""
    scale = topology["transform"]["scale"]
    origin = topology["transform"]["translate"]
    return [np.cumsum(steps, axis=0) * scale + origin for steps in topology["arcs"]]


def county_rings(topology: Topology) -> dict[str, list[Ring]]:
    """The outlines and holes of each county that has any. A county may be listed many times."""
    rings: dict[str, list[Ring]] = defaultdict(list)
    for shape in topology["objects"]["counties"]["geometries"]:
        polygons = [shape["arcs"]] if shape["type"] == "Polygon" else shape.get("arcs", [])
        for polygon in polygons:
            rings[f"{shape['id']:05}"].extend(polygon)
    return rings


def centroid(rings: list[Ring], arcs: list[Points]) -> tuple[float, float]:
    """Latitude and longitude of the centre of area. Holes run backwards, so they subtract."""
    walked = [arcs[arc] if arc >= 0 else arcs[~arc][::-1] for ring in rings for arc in ring]
    starts = np.concatenate([points[:-1] for points in walked])
    ends = np.concatenate([points[1:] for points in walked])
    for points in (starts, ends):
        points[points[:, 0] > 0, 0] -= 360  # The Aleutians cross the date line.
    areas = starts[:, 0] * ends[:, 1] - ends[:, 0] * starts[:, 1]
    # At this scale the smallest counties collapse to a line.
    has_area = abs(areas.sum()) > 1e-9
    lon, lat = areas @ (starts + ends) / (3 * areas.sum()) if has_area else starts.mean(axis=0)
    return lat, lon


def neighbours(shapes: dict[str, list[Ring]]) -> Iterator[tuple[str, str]]:
    """The pairs of counties that share an arc."""
    sides: dict[int, set[str]] = defaultdict(set)
    for fips, rings in shapes.items():
        for ring in rings:
            for arc in ring:
                sides[max(arc, ~arc)].add(fips)
    for counties in sides.values():
        yield from combinations(sorted(counties), 2)


if __name__ == "__main__":
    main()
