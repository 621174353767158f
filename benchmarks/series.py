"""A packed model in use: Cypher beside float lists, and the daily job as the history grows."""

import argparse
import tempfile
from pathlib import Path

import neo4j
import numpy as np

import wavecut_neo4j
from benchmarks.command import run_command
from benchmarks.database import create_graph, environment, running, server_in, set_values
from benchmarks.datasets import Dataset, load
from benchmarks.synthetic import planted_series
from benchmarks.table import print_header, print_row
from benchmarks.timing import in_turns

_STEPS_A_DAY = {"los_loop": 288, "uk_temperature": 24, "water_pressure": 96}
_DAYS = 30
_DAY = 288
_NODES = 300


def compare_queries(driver: neo4j.Driver, dataset: Dataset) -> None:
    """Each run takes another node, position and day, so that no answer comes from a cache."""
    label = dataset.name
    nodes, steps = dataset.values.shape
    day = _STEPS_A_DAY[dataset.name]
    create_graph(driver, dataset, label)
    set_values(driver, label, "v", dataset.values)
    wavecut_neo4j.connect(driver).sync(
        label, label=label, properties="v", max_error="1%", pack=True
    )
    one_node = (
        f"WITH toInteger(rand() * {nodes}) AS k, toInteger(rand() * {steps}) AS i "
        f"MATCH (n:{label} {{k: k}}) RETURN"
    )
    all_nodes = f"WITH {day} * toInteger(rand() * {steps // day}) AS i MATCH (n:{label}) RETURN"
    queries = [
        f"{one_node} wavecut.at(n, $model, i)",
        f"{one_node} n.v[i]",
        f"{all_nodes} avg(wavecut.stats(n, $model, i, i + {day}).mean)",
        f"{all_nodes} avg(reduce(sum = 0.0, x IN n.v[i..i + {day}] | sum + x) / {day})",
    ]
    with driver.session() as session:
        times = in_turns(session, queries, {"model": label})
    pairs = (times[:2], times[2:])
    print_row(
        f"`{label}`", *(f"{ours:.2f} / {plain:.2f} = {ours / plain:.2f}x" for ours, plain in pairs)
    )


def daily_job(driver: neo4j.Driver, variables: dict[str, str], folder: str) -> None:
    """The days that are shown run as cron would run them. The server is warm for both."""
    dataset = planted_series(_NODES, _DAYS * _DAY, cells=10)
    client = wavecut_neo4j.connect(driver)
    print_header(
        f"The daily job on {_NODES} planted series", "day", "sync and compact, s", "peak GB"
    )
    for label, days in (("Rehearsal", 3), ("Daily", _DAYS)):
        create_graph(driver, dataset, label)
        for day, steps in enumerate(np.split(dataset.values, _DAYS, axis=1)[:days], 1):
            set_values(driver, label, "v", steps, appending=True)
            if label == "Daily" and day in (2, _DAYS):
                commands = (["sync", label], ["compact", label, "--backup", folder, "--yes"])
                runs = [run_command(words, variables) for words in commands]
                seconds = sum(run.seconds for run in runs)
                peak = max(run.peak_gb for run in runs)
                print_row(day, f"{seconds:.1f}", f"{peak:.2f}")
            else:
                client.sync(label, label=label, properties="v", max_error=0.5, pack=True)
                client.compact(label, backup=folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    data = parser.parse_args().data
    with (
        tempfile.TemporaryDirectory() as folder,
        running(server := server_in(Path(folder))) as driver,
    ):
        daily_job(driver, environment(server), f"{folder}/backups")
        columns = ("one value, by `wavecut.at`", "a day's mean over all nodes, by `wavecut.stats`")
        print_header("Milliseconds: packed / float lists", "set", *columns)
        for name in _STEPS_A_DAY:
            compare_queries(driver, load(data, name))


if __name__ == "__main__":
    main()
