"""`wavecut.fit` on graphs with hubs: beside planar graphs, an earlier checkout and cut pursuit."""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import geometric_mean

from benchmarks.datasets import Dataset, load
from benchmarks.regions import PRICES, against_cut_pursuit, error_ratio
from benchmarks.solvers import run
from benchmarks.synthetic import planted, power_law
from benchmarks.table import print_header, print_row

_VALUES = ("normal", "lognormal", "smooth")
_DENSE = 15


def scaling(given: argparse.Namespace) -> None:
    print_header("200 regions", "graph", "edges", "seconds", "planar, seconds", "ratio", "peak GB")
    for links, nodes in [*product([3], (10**4, 10**5, 10**6)), *product([_DENSE], (10**4, 10**5))]:
        hubs = power_law(nodes, "smooth", links=links)
        ours, planar = (
            run("wavecut", own, regions=200) for own in (hubs, planted(len(hubs.edges) // 3))
        )
        times = (ours.seconds, planar.seconds, ours.seconds / planar.seconds, ours.gigabytes)
        print_row(hubs.name, len(hubs.edges), *(f"{own:.1f}" for own in times))


def peer(given: argparse.Namespace) -> None:
    def cases() -> Iterator[tuple[Dataset, float]]:
        for values in _VALUES:
            yield from product([power_law(10_000, values).standardised()], PRICES)
            yield power_law(30_000, values).standardised(), 0.1
            yield power_law(10_000, values, links=_DENSE).standardised(), 0.02
        yield power_law(100_000, "smooth").standardised(), 0.1

    against_cut_pursuit("Graphs with hubs", cases())


def efforts(given: argparse.Namespace) -> None:
    """With `--earlier`, errors and times are relative to that engine's, or else to the normal."""
    small = [load(given.data, f"paper/{name}", "value") for name in ("wiki", "blogs")]
    small += [power_law(5_000, values) for values in _VALUES]
    cases = [*product(small, (10, 50, 200)), *((power_law(30_000, own), 200) for own in _VALUES)]
    cases += [(power_law(10_000, own, links=_DENSE), 50) for own in ("normal", "smooth")]
    before = [run("wavecut", dataset, given.earlier, regions=k) for dataset, k in cases]
    print_header("With `regions` alone", "effort", "error", "at worst", "time")
    for effort in ("quick", "normal", "thorough"):
        runs = [run("wavecut", dataset, regions=k, effort=effort) for dataset, k in cases]
        errors = list(map(error_ratio, runs, before))
        times = [own.seconds / other.seconds for own, other in zip(runs, before, strict=True)]
        figures = geometric_mean(errors), max(errors), geometric_mean(times)
        print_row(effort, *(f"{own:.2f}" for own in figures))


def main() -> None:
    parts = {each.__name__: each for each in (scaling, peer, efforts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--earlier", type=Path, help="the folder `core` of another checkout")
    parser.add_argument("--only", choices=list(parts), nargs="+", default=list(parts))
    given = parser.parse_args()
    for name in given.only:
        parts[name](given)


if __name__ == "__main__":
    main()
