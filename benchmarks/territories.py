"""Regions with a least size, beside GeoDa's REDCAP under the same floor. It needs `pygeoda`."""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd
import pygeoda
from scipy.sparse.csgraph import connected_components

import wavecut
from benchmarks.datasets import Dataset, load
from benchmarks.table import print_header, print_row

_COLUMNS = (
    ("median_income_2017", "unemployment_2009"),
    ("median_income_2017",),
    ("unemployment_2009",),
    ("unemployment_pct_2018",),
)
_REGIONS = (8, 20, 50)


def mainland(data: Path) -> tuple[Dataset, pd.DataFrame]:
    """The largest component of the counties that have every value."""
    counties = load(data, "us_counties", "population_2018")
    table = pd.read_csv(data / "us_counties" / "nodes.csv")
    whole = np.flatnonzero(table.notna().all(axis=1))
    component = connected_components(counties.adjacency()[whole][:, whole], directed=False)[1]
    kept = whole[component == np.bincount(component).argmax()]
    edges = np.column_stack(counties.adjacency()[kept][:, kept].nonzero())
    return Dataset("us_counties", edges, counties.values[kept]), table.iloc[kept]


def geoda_weights(dataset: Dataset, folder: Path) -> object:
    links, n = (dataset.adjacency() + dataset.adjacency().T).tolil(), len(dataset.values)
    rows = (f"{i} {len(own)}\n{' '.join(map(str, own))}" for i, own in enumerate(links.rows))
    (folder / "graph.gal").write_text("\n".join([f"0 {n} graph id", *rows, ""]))
    return pygeoda.read_gal(str(folder / "graph.gal"), list(map(str, range(n))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    counties, table = mainland(parser.parse_args().data)
    adjacency, people = counties.adjacency(), counties.values
    with tempfile.TemporaryDirectory() as folder:
        weights = geoda_weights(counties, Path(folder))
    wavecut.fit(adjacency[:99, :99], people[:99], 3, min_size=9)  # loads the compiled kernels
    headings = ("columns", "limit", "regions", "cut edges", "error", "ratio", "seconds")
    print_header("At least half an even share of the people: wavecut / REDCAP", *headings)
    ratios = []
    for columns in _COLUMNS:
        raw = table[list(columns)].to_numpy(float)
        values = (raw - raw.mean(axis=0)) / raw.std(axis=0) / np.sqrt(len(columns))
        for regions in _REGIONS:
            floor, times = people.sum() / regions / 2, [time.perf_counter()]
            labels = wavecut.fit(adjacency, values, regions, min_size=floor, sizes=people).labels
            times.append(time.perf_counter())
            peer = pygeoda.redcap(
                regions,
                weights,
                values.T.tolist(),
                "fullorder-wardlinkage",
                bound_variable=people.tolist(),
                min_bound=floor,
            )
            seconds = np.diff([*times, time.perf_counter()])
            assert np.bincount(labels, people).min() >= floor
            dataset = counties._replace(values=values)
            ours, theirs = dataset.score(labels), dataset.score(np.array(peer["Clusters"]))
            ratios.append(ours.error / theirs.error)
            print_row(
                ", ".join(columns),
                regions,
                f"{ours.regions} / {theirs.regions}",
                f"{ours.cut_edges:,} / {theirs.cut_edges:,}",
                f"{ours.error:.3f} / {theirs.error:.3f}",
                f"{ratios[-1]:.3f}",
                "{:.2f} / {:.2f}".format(*seconds),
            )
    print(f"\nError ratio: geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}.")


if __name__ == "__main__":
    main()
