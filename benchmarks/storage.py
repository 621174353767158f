"""Bytes in a real store: float lists, the whole model at 1% of the range, plain quantisation."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import wavecut_neo4j
from benchmarks.database import create_graph, running, server_in, set_values
from benchmarks.datasets import Dataset, load
from benchmarks.synthetic import planted
from benchmarks.table import print_header, print_row

_SHARE = 0.01


def record_bytes(home: Path) -> int:
    """The size of the record files of nodes, relationships and properties."""
    files = home.glob("*/data/databases/neo4j/neostore.*")
    kinds = ("nodestore", "relationshipstore", "relationshipgroupstore", "propertystore")
    return sum(
        file.stat().st_size
        for file in files
        if file.name.split(".")[1] in kinds and file.suffix != ".id"
    )


def quantised(values: np.ndarray) -> np.ndarray:
    """Each node's steps of twice the bound above its own least, with 0 kept for any gap."""
    step = 2 * _SHARE * (np.nanmax(values) - np.nanmin(values))
    steps = np.round((values - np.nanmin(values)) / step)
    has_gaps = np.isnan(values).any(axis=1, keepdims=True)
    steps -= np.fmin.reduce(steps, axis=1, keepdims=True) - has_gaps
    return np.nan_to_num(steps).astype(np.int64)


def measure(dataset: Dataset) -> None:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        server, sizes = server_in(home), []
        for stage in ("graph", "floats", "model", "quantised"):
            with running(server) as driver:
                if stage == "graph":
                    create_graph(driver, dataset, "Site")
                elif stage == "floats":
                    set_values(driver, "Site", "v", dataset.values)
                elif stage == "model":
                    client = wavecut_neo4j.connect(driver)
                    report = client.sync("m", label="Site", properties="v", max_error=f"{_SHARE:%}")
                else:
                    set_values(driver, "Site", "q", quantised(dataset.values))
            sizes.append(record_bytes(home))
    floats, model, plain = np.diff(sizes).tolist()
    figures = report.figures
    print_row(
        dataset.name,
        figures.regions,
        floats,
        model,
        f"{floats / model:.1f}x",
        f"{figures.source_bytes / floats - 1:+.1%}, {figures.model_bytes / model - 1:+.1%}",
        plain,
        f"{floats / plain:.1f}x",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    data = parser.parse_args().data
    columns = ("set", "regions", "float lists", "model", "smaller by", "estimates off by")
    print_header("Bytes in the store", *columns, "quantised", "smaller by")
    measure(load(data, "los_loop"))
    measure(planted(20_000, cells=50, noise=0.01, length=500))
    measure(load(data, "us_county_covid"))
    measure(load(data, "molene_temperature"))


if __name__ == "__main__":
    main()
