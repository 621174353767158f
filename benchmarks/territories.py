"""Regions with a least size, beside GeoDa's REDCAP under the same floor. It needs `pygeoda`."""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from benchmarks.datasets import Dataset, load
from benchmarks.table import print_header, print_row

_COLUMNS = (
    ("median_income_2017", "unemployment_2009"),
    ("median_income_2017",),
    ("unemployment_2009",),
    ("unemployment_pct_2018",),
)
_REGIONS = (8, 20, 50)
_TRIES = 5


def mainland(data: Path) -> tuple[Dataset, pd.DataFrame]:
    """The largest component of the counties that have every value."""
    counties = load(data, "us_counties", "population_2018")
    table = pd.read_csv(data / "us_counties" / "nodes.csv")
    whole = np.flatnonzero(table.notna().all(axis=1))
    component = connected_components(counties.adjacency()[whole][:, whole], directed=False)[1]
    kept = whole[component == np.bincount(component).argmax()]
    edges = np.column_stack(counties.adjacency()[kept][:, kept].nonzero())
    return Dataset("us_counties", edges, counties.values[kept]), table.iloc[kept]


def redcap(dataset: Dataset, regions: int, sizes: np.ndarray, floor: float) -> tuple[list, float]:
    """The peer's labels and seconds. It sometimes frees memory twice, so each try is a process."""
    for _ in range(_TRIES):
        with ProcessPoolExecutor(1, get_context("spawn")) as peer, suppress(BrokenProcessPool):
            return peer.submit(_redcap, dataset, regions, sizes, floor).result()
    raise RuntimeError(f"REDCAP crashed {_TRIES} times.")


def _redcap(dataset: Dataset, regions: int, sizes: np.ndarray, floor: float) -> tuple[list, float]:
    import pygeoda

    links = (dataset.adjacency() + dataset.adjacency().T).tolil()
    n = len(dataset.values)
    rows = (
        f"{i} {len(neighbours)}\n{' '.join(map(str, neighbours))}"
        for i, neighbours in enumerate(links.rows)
    )
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "graph.gal")
        file.write_text("\n".join([f"0 {n} graph id", *rows, ""]))
        weights = pygeoda.read_gal(str(file), list(map(str, range(n))))
    bounds = {"bound_variable": sizes.tolist(), "min_bound": floor}
    started = time.perf_counter()
    columns = dataset.values.T.tolist()
    result = pygeoda.redcap(regions, weights, columns, "fullorder-wardlinkage", **bounds)
    return list(result["Clusters"]), time.perf_counter() - started


def compare(counties: Dataset, table: pd.DataFrame) -> None:
    import wavecut

    adjacency = counties.adjacency()
    people = counties.values
    wavecut.fit(adjacency[:99, :99], people[:99], 3, min_size=9)  # loads the compiled kernels
    headings = ("columns", "limit", "regions", "cut edges", "error", "ratio", "seconds")
    print_header("At least half an even share of the people: wavecut / REDCAP", *headings)
    ratios = []
    for columns, regions in product(_COLUMNS, _REGIONS):
        raw = table[list(columns)].to_numpy(float)
        values = (raw - raw.mean(axis=0)) / raw.std(axis=0) / np.sqrt(len(columns))
        dataset = counties._replace(values=values)
        floor = people.sum() / regions / 2
        started = time.perf_counter()
        labels = wavecut.fit(adjacency, values, regions, min_size=floor, sizes=people).labels
        seconds = time.perf_counter() - started
        assert np.bincount(labels, people).min() >= floor
        clusters, peer_seconds = redcap(dataset, regions, people, floor)
        ours = dataset.score(labels)
        theirs = dataset.score(np.array(clusters))
        ratios.append(ours.error / theirs.error)
        print_row(
            ", ".join(columns),
            regions,
            f"{ours.regions} / {theirs.regions}",
            f"{ours.cut_edges:,} / {theirs.cut_edges:,}",
            f"{ours.error:.3f} / {theirs.error:.3f}",
            f"{ratios[-1]:.3f}",
            f"{seconds:.2f} / {peer_seconds:.2f}",
        )
    print(f"\nError ratio: geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    compare(*mainland(parser.parse_args().data))


if __name__ == "__main__":
    main()
