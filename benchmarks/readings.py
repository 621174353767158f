"""`los_loop` as one node for each reading, beside its packed model: bytes, and a day's mean."""

import argparse
import time
from pathlib import Path

import wavecut_neo4j
from benchmarks.database import create_graph
from benchmarks.datasets import load
from benchmarks.store import new_store
from benchmarks.table import print_header, print_row
from benchmarks.timing import in_turns

_START = "datetime('2012-03-01T00:00Z')"
_A_DAY = (
    f"WITH {_START} + duration({{days: toInteger(rand() * 7)}}) AS from "
    "WITH from, from + duration('P1D') AS to"
)
_QUERIES = [
    f"{_A_DAY} MATCH (r:Reading) USING INDEX r:Reading(at) "
    "WHERE from <= r.at < to RETURN avg(r.speed)",
    f"{_A_DAY} MATCH (n:Sensor) RETURN avg(wavecut.stats(n, 'm', from, to).mean)",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    dataset = load(parser.parse_args().data, "los_loop")
    with new_store() as store:
        driver = store.driver
        create_graph(driver, dataset, "Sensor")
        store.growth()
        for k, values in enumerate(dataset.values.tolist()):
            driver.execute_query(
                "MATCH (n:Sensor {k: $k}) UNWIND range(0, size($values) - 1) AS i "
                "CREATE (n)-[:HAS_READING]->"
                f"(:Reading {{at: {_START} + duration({{minutes: 5 * i}}), speed: $values[i]}})",
                k=k,
                values=values,
            )
        readings = store.growth()
        driver.execute_query("CREATE INDEX FOR (r:Reading) ON (r.at)")
        driver.execute_query("CALL db.awaitIndexes()")
        started = time.perf_counter()
        wavecut_neo4j.connect(driver).sync(
            "m",
            label="Sensor",
            readings="(n)-[:HAS_READING]->(r:Reading)",
            time="at",
            every="5m",
            properties="speed",
            max_error="1%",
            pack=True,
        )
        seconds = time.perf_counter() - started
        model = store.growth()
        with driver.session() as session:
            plain, ours = in_turns(session, _QUERIES, {})
    print_header(
        f"Readings as nodes; the sync took {seconds:.0f} s", "", "readings", "model", "ratio"
    )
    print_row("bytes", readings, model, f"{readings / model:.0f}x")
    print_row("a day's mean, ms", f"{plain:.1f}", f"{ours:.1f}", f"{plain / ours:.1f}x")


if __name__ == "__main__":
    main()
