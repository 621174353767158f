"""`ingest`: exact bytes beside Parquet and Pcodec, time beside DuckDB, and small batches."""

import argparse
import io
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.parquet

import wavecut
import wavecut_neo4j
from benchmarks import history
from benchmarks.command import run_command
from benchmarks.database import create_graph, environment, running, server_in
from benchmarks.datasets import MEASURED, load
from benchmarks.synthetic import planted_series
from benchmarks.table import print_header, print_row

_SENSORS = {"label": "Sensor", "key": "k"}


class _Ingested(NamedTuple):
    seconds: float
    model_bytes: int


def exact_bytes(arguments: argparse.Namespace, folder: Path) -> None:
    from pcodec import ChunkConfig, standalone

    print_header(
        "Exact, in bits a value", "set", "Parquet", "Pcodec", "wavecut", "of Parquet", "of Pcodec"
    )
    ratios = []
    for name in MEASURED:
        dataset = load(arguments.data, name)
        values = np.ascontiguousarray(dataset.values)
        wide = pd.DataFrame(values.T).rename(columns=str)
        one_column = pd.DataFrame({"v": values.ravel()})
        parquet = min(_parquet_bytes(wide), _parquet_bytes(one_column))
        pcodec = len(standalone.simple_compress(values.ravel(), ChunkConfig()))
        ours = len(wavecut.pack(dataset.adjacency(), values, 0).to_bytes())
        bits = [8 * size / values.size for size in (parquet, pcodec, ours)]
        ratios.append([ours / parquet, ours / pcodec])
        print_row(f"`{name}`", *(f"{figure:.2f}" for figure in bits + ratios[-1]))
    means = map(geometric_mean, zip(*ratios, strict=True))
    print_row("geometric mean", "", "", "", *(f"{mean:.2f}" for mean in means))


def whole_command(arguments: argparse.Namespace, folder: Path) -> None:
    import duckdb

    print_header("From long Parquet", "values", "DuckDB, s", "wavecut, s", "ratio", "peak GB", "MB")
    dataset = history.network(arguments.data)
    server = server_in(folder / "whole")
    with running(server) as driver:
        create_graph(driver, dataset, "Sensor")
        # The first run warms the server up, and fills the cache of compiled code.
        for number, weeks in enumerate([2, *arguments.weeks]):
            file = history.write_long(dataset, weeks, folder / "long.parquet")
            started = time.perf_counter()
            with duckdb.connect(folder / f"{number}.duckdb") as peer:
                peer.execute("CREATE TABLE t AS FROM read_parquet(?)", [str(file)])
            theirs = time.perf_counter() - started
            run = run_command(
                ["ingest", f"m{number}", str(file), "--label", "Sensor"], environment(server)
            )
            if number:
                figures = (
                    theirs,
                    run.seconds,
                    run.seconds / theirs,
                    run.peak_gb,
                    run.report["figures"]["model_bytes"] / 1e6,
                )
                print_row(run.report["new"], *(f"{figure:.3g}" for figure in figures))


def small_batches(arguments: argparse.Namespace, folder: Path) -> None:
    dataset = history.network(arguments.data)
    with running(server_in(folder / "small")) as driver:
        create_graph(driver, dataset, "Sensor")
        ingest = partial(_timed_ingest, wavecut_neo4j.connect(driver))
        print_header(
            "200 batches of 12 steps",
            "bound",
            "bytes, of one batch's",
            "about the 20th, s",
            "the last, s",
        )
        for bound in (0, 0.7):
            once = ingest(f"once {bound}", history.frame(dataset, 0, 2400), max_error=bound)
            runs = [
                ingest(f"batches {bound}", history.frame(dataset, 12 * i, 12), max_error=bound)
                for i in range(200)
            ]
            # The open segment fills in 22 batches, so each figure is the median of so many.
            early = median(run.seconds for run in runs[9:31])
            late = median(run.seconds for run in runs[-22:])
            growth = runs[-1].model_bytes / once.model_bytes
            print_row(bound, f"{growth:.2f}x", f"{early:.2f}", f"{late:.2f}")


def corrections(arguments: argparse.Namespace, folder: Path) -> None:
    dataset = history.network(arguments.data)
    day = history.STEPS_A_DAY
    with running(server_in(folder / "year")) as driver:
        create_graph(driver, dataset, "Sensor")
        ingest = partial(_timed_ingest, wavecut_neo4j.connect(driver))
        ingest("year", history.write_long(dataset, 52, folder / "year.parquet"))
        days = [
            ingest("year", history.frame(dataset, (364 + i) * day, day)).seconds for i in range(7)
        ]
        values = [history.frame(dataset, 9000 * i + 5, 1)[[7 * i]] + 1 for i in range(7)]
        seconds = [ingest("year", table).seconds for table in values]
        print_header("In a year's history, s", "ingesting a day", "correcting a value")
        print_row(f"{median(days):.2f}", f"{median(seconds):.2f}")


def many_nodes(arguments: argparse.Namespace, folder: Path) -> None:
    """1,100 steps as a whole command, and then single readings: at a new step, and beside it."""
    print_header(
        "On planted series",
        *("nodes", "values", "seconds", "peak GB", "bits a value", "one reading, s"),
        "another at its step, s",
    )
    server = server_in(folder / "many")
    with running(server) as driver:
        for nodes in (200, *arguments.nodes):
            label = f"N{nodes}"
            dataset = planted_series(nodes, 1100)
            create_graph(driver, dataset, label)
            times = pd.date_range("2024-01-01", periods=1200, freq="h")
            rows = [np.repeat(np.arange(nodes), 1100), np.tile(times[:1100], nodes)]
            table = pyarrow.table([*rows, dataset.values.round(2).ravel()], ["k", "time", "v"])
            pyarrow.parquet.write_table(table, file := folder / "many.parquet")
            del dataset, rows, table
            run = run_command(["ingest", label, str(file), "--label", label], environment(server))
            client = wavecut_neo4j.connect(driver)
            seconds = []
            for i in range(40):
                row = pd.DataFrame({"k": [7 * i % nodes], "time": times[1100 + i // 2], "v": 1.5})
                started = time.perf_counter()
                client.ingest(label, row)
                seconds.append(time.perf_counter() - started)
            bits = 8 * run.report["figures"]["model_bytes"] / run.report["new"]
            figures = run.seconds, run.peak_gb, bits, median(seconds[8::2]), median(seconds[9::2])
            print_row(nodes, run.report["new"], *(f"{figure:.3g}" for figure in figures))


def _timed_ingest(
    client: wavecut_neo4j.Client, name: str, table: pd.DataFrame | Path, **options: object
) -> _Ingested:
    started = time.perf_counter()
    report = client.ingest(name, table, **_SENSORS, **options)
    return _Ingested(time.perf_counter() - started, report.figures.model_bytes)


def _parquet_bytes(table: pd.DataFrame) -> int:
    buffer = io.BytesIO()
    table.to_parquet(buffer, compression="zstd", index=False)
    return buffer.tell()


def main() -> None:
    parts = {
        "bytes": exact_bytes,
        "command": whole_command,
        "batches": small_batches,
        "corrections": corrections,
        "nodes": many_nodes,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--weeks", type=int, nargs="+", default=[12, 120])
    parser.add_argument("--nodes", type=int, nargs="+", default=[12_500, 50_000])
    parser.add_argument("--only", choices=list(parts), nargs="+", default=list(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.only:
            parts[name](arguments, Path(folder))


if __name__ == "__main__":
    main()
