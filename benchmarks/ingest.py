"""`ingest`: exact bytes beside Parquet and Pcodec, time beside DuckDB, and small batches."""

import argparse
import io
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import pandas as pd

import wavecut
import wavecut_neo4j
from benchmarks import history
from benchmarks.command import run_command
from benchmarks.database import create_graph, environment, running, server_in
from benchmarks.datasets import MEASURED, load
from benchmarks.table import print_header, print_row

_SENSORS = {"label": "Sensor", "key": "k"}


def exact_bytes(data: Path) -> None:
    from pcodec import ChunkConfig, standalone

    print_header(
        "Exact, in bits a value", "set", "Parquet", "Pcodec", "wavecut", "of Parquet", "of Pcodec"
    )
    ratios = []
    for name in MEASURED:
        dataset = load(data, name)
        values = np.ascontiguousarray(dataset.values)
        tables = pd.DataFrame(values.T).rename(columns=str), pd.DataFrame({"v": values.ravel()})
        sizes = [
            min(map(_parquet_bytes, tables)),
            len(standalone.simple_compress(values.ravel(), ChunkConfig())),
            len(wavecut.pack(dataset.adjacency(), values, 0).to_bytes()),
        ]
        ratios.append([sizes[2] / peer for peer in sizes[:2]])
        print_row(
            f"`{name}`",
            *(f"{own:.2f}" for own in [8 * size / values.size for size in sizes] + ratios[-1]),
        )
    print_row(
        "geometric mean",
        "",
        "",
        "",
        *(f"{geometric_mean(own):.2f}" for own in zip(*ratios, strict=True)),
    )


def whole_command(data: Path, folder: Path, weeks: list[int]) -> None:
    import duckdb

    print_header("From long Parquet", "values", "DuckDB, s", "wavecut, s", "ratio", "peak GB", "MB")
    dataset, server = history.network(data), server_in(folder / "whole")
    with running(server) as driver:
        create_graph(driver, dataset, "Sensor")
        # The first run warms the server up, and fills the cache of compiled code.
        for number, length in enumerate([2, *weeks]):
            file = history.write_long(dataset, length, folder / "long.parquet")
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
                print_row(run.report["new"], *(f"{own:.3g}" for own in figures))


def small_batches(data: Path, folder: Path) -> None:
    dataset = history.network(data)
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
            once = ingest(f"once {bound}", history.frame(dataset, 0, 2400), max_error=bound)[1]
            runs = [
                ingest(f"batches {bound}", history.frame(dataset, 12 * i, 12), max_error=bound)
                for i in range(200)
            ]
            # The open segment fills in 22 batches, so each figure is the median of so many.
            seconds = (median(own for own, _ in part) for part in (runs[9:31], runs[-22:]))
            print_row(bound, f"{runs[-1][1] / once:.2f}x", *(f"{own:.2f}" for own in seconds))


def corrections(data: Path, folder: Path) -> None:
    dataset, day = history.network(data), history.STEPS_A_DAY
    with running(server_in(folder / "year")) as driver:
        create_graph(driver, dataset, "Sensor")
        ingest = partial(_timed_ingest, wavecut_neo4j.connect(driver))
        ingest("year", history.write_long(dataset, 52, folder / "year.parquet"))
        days = [ingest("year", history.frame(dataset, (364 + i) * day, day))[0] for i in range(7)]
        values = [history.frame(dataset, 9000 * i + 5, 1)[[7 * i]] + 1 for i in range(7)]
        seconds = [ingest("year", table)[0] for table in values]
        print_header("In a year's history, s", "ingesting a day", "correcting a value")
        print_row(f"{median(days):.2f}", f"{median(seconds):.2f}")


def _timed_ingest(
    client: wavecut_neo4j.Client, name: str, table: pd.DataFrame | Path, **options: object
) -> tuple[float, int]:
    started = time.perf_counter()
    report = client.ingest(name, table, **_SENSORS, **options)
    return time.perf_counter() - started, report.figures.model_bytes


def _parquet_bytes(table: pd.DataFrame) -> int:
    table.to_parquet(buffer := io.BytesIO(), compression="zstd", index=False)
    return buffer.tell()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--weeks", type=int, nargs="+", default=[12, 120])
    parser.add_argument("--only", choices=["bytes", "command", "batches", "corrections"])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if given.only in (None, "bytes"):
            exact_bytes(given.data)
        if given.only in (None, "command"):
            whole_command(given.data, Path(folder), given.weeks)
        if given.only in (None, "batches"):
            small_batches(given.data, Path(folder))
        if given.only in (None, "corrections"):
            corrections(given.data, Path(folder))


if __name__ == "__main__":
    main()
