"""Questions about time over 25 million values: Cypher beside DuckDB on its own file."""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import wavecut_neo4j
from benchmarks import history
from benchmarks.database import create_graph, running, server_in
from benchmarks.table import print_header, print_row

_ONE = "MATCH (n:Sensor {k: 500})"
_ALL = "MATCH (n:Sensor)"
_DAYS = "UNWIND wavecut.buckets(n, $m, duration('P1D')) AS b"
QUESTIONS = {
    "one sensor's last day": (
        f"{_ONE} RETURN wavecut.slice(n, $m, date('2012-05-23'), date('2012-05-24'))",
        "SELECT speed FROM t WHERE sensor = 500 AND time >= '2012-05-23' ORDER BY time",
    ),
    "one sensor's daily means": (
        f"{_ONE} {_DAYS} RETURN collect(b.mean)",
        "SELECT avg(speed) FROM t WHERE sensor = 500 GROUP BY time::DATE ORDER BY time::DATE",
    ),
    "all sensors at one instant": (
        f"{_ALL} WITH n ORDER BY n.k "
        "RETURN collect(wavecut.at(n, $m, datetime('2012-04-11T08:00Z')))",
        "SELECT speed FROM t WHERE time = '2012-04-11 08:00' ORDER BY sensor",
    ),
    "the top five by mean": (
        f"{_ALL} WITH wavecut.stats(n, $m).mean AS mean "
        "ORDER BY mean DESC LIMIT 5 RETURN collect(mean)",
        "SELECT avg(speed) AS mean FROM t GROUP BY sensor ORDER BY mean DESC LIMIT 5",
    ),
    "the network's daily means": (
        f"{_ALL} {_DAYS} WITH b.start AS day, sum(b.mean * b.count) / sum(b.count) AS mean "
        "ORDER BY day RETURN collect(mean)",
        "SELECT avg(speed) FROM t GROUP BY time::DATE ORDER BY time::DATE",
    ),
    "steps below a limit": (
        f"{_ALL} UNWIND wavecut.spans(n, $m, null, 10) AS span RETURN [sum(span.steps)]",
        "SELECT count(*) FROM t WHERE speed <= 10",
    ),
}


def milliseconds(ask: Callable[[], object], seconds: float = 1.5) -> float:
    """The median time of `ask`, which runs at least once and for about so many seconds in all."""
    times: list[float] = []
    while not times or sum(times) < seconds:
        started = time.perf_counter()
        ask()
        times.append(time.perf_counter() - started)
    return 1000 * median(times)


def main() -> None:
    import duckdb

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    dataset = history.network(parser.parse_args().data)
    with tempfile.TemporaryDirectory() as name, duckdb.connect(Path(name, "t.duckdb")) as peer:
        server = server_in(Path(name, "home"))
        file = Path(name, "long.parquet")
        with running(server) as driver:
            create_graph(driver, dataset, "Sensor")
            for model, weeks in (("long", 120), ("m", 12)):
                wavecut_neo4j.connect(driver).ingest(
                    model, history.write_long(dataset, weeks, file), label="Sensor"
                )
        peer.execute("CREATE TABLE t AS FROM read_parquet(?) ORDER BY sensor, time", [str(file)])
        peer.execute("CHECKPOINT")

        first = {}
        for question, (cypher, _) in QUESTIONS.items():
            with running(server) as driver, driver.session() as session:
                first[question] = milliseconds(
                    lambda cypher=cypher, session=session: session.run(cypher, m="m").value(), 0
                )
        print_header(
            "Milliseconds", "question", "DuckDB", "wavecut", "ratio", "first after a start"
        )
        with running(server) as driver, driver.session() as session:
            ratios = []
            for question, (cypher, sql) in QUESTIONS.items():

                def ours(cypher: str = cypher, model: str = "m") -> list[float]:
                    return session.run(cypher, m=model).value()[0]

                def theirs(sql: str = sql) -> list[float]:
                    return [row[0] for row in peer.execute(sql).fetchall()]

                np.testing.assert_allclose(ours(), theirs(), rtol=1e-10)
                milliseconds(ours, 10)  # Java compiles meanwhile.
                rounds = [(milliseconds(theirs), milliseconds(ours)) for _ in range(3)]
                their_time, our_time = np.median(rounds, axis=0)
                ratios.append(our_time / their_time)
                print_row(
                    question,
                    f"{their_time:.1f}",
                    f"{our_time:.1f}",
                    f"{our_time / their_time:.2f}",
                    f"{first[question]:,.0f}",
                )
            print_row("geometric mean", "", "", f"{geometric_mean(ratios):.2f}", "")

            print_header("One day's mean of each sensor, ms", "12 weeks", "120 weeks", "ratio")
            window = "date('2012-04-11'), date('2012-04-12')"
            day = f"{_ALL} RETURN avg(wavecut.stats(n, $m, {window}).mean)"
            rounds = [
                [milliseconds(partial(ours, day, model)) for model in ("m", "long")]
                for _ in range(5)
            ]
            short, long = np.median(rounds, axis=0)
            print_row(f"{short:.1f}", f"{long:.1f}", f"{long / short:.2f}")


if __name__ == "__main__":
    main()
