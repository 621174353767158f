"""Partitioned syncs beside one-machine syncs: their error, time and memory."""

import argparse
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import dask
import distributed
import neo4j
import numpy as np

import wavecut_neo4j
from benchmarks.command import Run, run_command
from benchmarks.database import (
    PLANTED_MODEL,
    create_graph,
    environment,
    planted_server,
    running,
    server_in,
    set_values,
)
from benchmarks.datasets import load
from benchmarks.synthetic import planted_points
from benchmarks.table import print_header, print_row

# Pairs of regions and cut edges. Those with both are cut pursuit's, from `benchmarks.regions`.
_PRECINCT_LIMITS = ((50, None), (100, None), (1000, None), (3157, 42_784), (11_907, 111_782))
_PLANTED_LIMITS = ((700, None), (366, 52_729))
_HERE = "one machine"
_WORKERS = "2 workers"
_SPILLING = "2 workers that spill"
_RUNS = ((1, _HERE), (9, _HERE), (9, _WORKERS), (4, _SPILLING), (9, _SPILLING), (36, _SPILLING))


def set_tiles(driver: neo4j.Driver, label: str, name: str, tiles: np.ndarray) -> None:
    set_values(driver, label, name, tiles)
    driver.execute_query(f"CREATE INDEX FOR (n:{label}) ON (n.{name})")
    driver.execute_query("CALL db.awaitIndexes()")


def compare_errors(driver: neo4j.Driver, graph: str, label: str, tiles: str, limits: tuple) -> None:
    client = wavecut_neo4j.connect(driver)
    for regions, cut_edges in limits:
        options = {"label": label, "properties": "v", "regions": regions, "cut_edges": cut_edges}
        ours, whole = (
            client.sync("m", partition_by=by, dry_run=True, **options).figures
            for by in (tiles, None)
        )
        errors = [figures.properties["v"].rmse ** 2 for figures in (ours, whole)]
        print_row(
            graph,
            f"{regions:,}; " + (f"{cut_edges:,}" if cut_edges else "any"),
            f"{ours.cut_edges:,} / {whole.cut_edges:,}",
            f"{errors[0]:.4g} / {errors[1]:.4g}",
            f"{errors[0] / errors[1]:.3f}",
        )


def compare_on_precincts(data: Path) -> None:
    dataset = load(data, "us_precincts", "dem_share_2020")
    place = np.column_stack([load(data, "us_precincts", axis).values for axis in ("lon", "lat")])
    tiles = np.unique(place // 10, axis=0, return_inverse=True)[1]
    with tempfile.TemporaryDirectory() as home, running(server_in(Path(home))) as driver:
        create_graph(driver, dataset, "Site")
        set_values(driver, "Site", "v", dataset.values)
        set_tiles(driver, "Site", "tile", tiles)
        graph = f"us_precincts, {tiles.max() + 1} tiles"
        compare_errors(driver, graph, "Site", "tile", _PRECINCT_LIMITS)


@contextmanager
def two_workers(variables: Mapping[str, str], spill: bool) -> Iterator[tuple[str, list[int]]]:
    """A fresh cluster's address, and its workers' process ids."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "env": dict(variables)}
    # As on a worker whose share of the graph is far beyond its memory.
    settings = {"distributed.worker.memory.target": 1e-6} if spill else {}
    with (
        dask.config.set(settings),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
    ):
        yield cluster.scheduler_address, [nanny.pid for nanny in cluster.workers.values()]


def measure(variables: Mapping[str, str], tiles: int, run_on: str) -> Run:
    arguments = [*PLANTED_MODEL, "--regions", "700"]
    if tiles > 1:
        arguments += ["--partition-by", f"tile{tiles}"]
    if run_on == _HERE:
        return run_command(["sync", *arguments], variables)
    with two_workers(variables, spill=run_on == _SPILLING) as (scheduler, workers):
        return run_command(["sync", *arguments, "--scheduler", scheduler], variables, watch=workers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--nodes", type=int, default=1_000_000)
    arguments = parser.parse_args()
    columns = ("graph", "limits: regions; cut edges", "cut edges", "squared error", "ratio")
    print_header("Error: partitioned / one machine", *columns)
    compare_on_precincts(arguments.data)
    with planted_server(arguments.nodes) as server, running(server) as driver:
        for side in (2, 3, 6):
            tiles = (planted_points(arguments.nodes) * side).astype(int) @ [side, 1]
            set_tiles(driver, "Point", f"tile{side**2}", tiles)
        compare_errors(driver, "planted, 9 tiles", "Point", "tile9", _PLANTED_LIMITS)

        columns = ("tiles", "run on", "seconds", "pull, fit, write", "peak GB", "a worker's peak")
        print_header(f"First syncs of {arguments.nodes:,} planted nodes", *columns)
        for tiles, run_on in _RUNS:
            run = measure(environment(server), tiles, run_on)
            print_row(
                tiles,
                run_on,
                f"{run.seconds:.0f}",
                ", ".join(
                    f"{run.report['seconds'][step]:.0f}" for step in ("pull", "fit", "write")
                ),
                f"{run.peak_gb:.2f}",
                "" if run_on == _HERE else f"{run.watched_peak_gb:.2f}",
            )
            wavecut_neo4j.connect(driver).drop("m")


if __name__ == "__main__":
    main()
