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
_DENSE_LINKS = 15


def scaling(arguments: argparse.Namespace) -> None:
    print_header("200 regions", "graph", "edges", "seconds", "planar, seconds", "ratio", "peak GB")
    sizes = [*product([3], (10**4, 10**5, 10**6)), *product([_DENSE_LINKS], (10**4, 10**5))]
    for links, nodes in sizes:
        hubs = power_law(nodes, "smooth", links=links)
        planar_graph = planted(len(hubs.edges) // 3)
        ours = run("wavecut", hubs, regions=200)
        planar = run("wavecut", planar_graph, regions=200)
        figures = (ours.seconds, planar.seconds, ours.seconds / planar.seconds, ours.gigabytes)
        print_row(hubs.name, len(hubs.edges), *(f"{figure:.1f}" for figure in figures))


def peer(arguments: argparse.Namespace) -> None:
    def cases() -> Iterator[tuple[Dataset, float]]:
        for values in _VALUES:
            yield from product([power_law(10_000, values).standardised()], PRICES)
            yield power_law(30_000, values).standardised(), 0.1
            yield power_law(10_000, values, links=_DENSE_LINKS).standardised(), 0.02
        yield power_law(100_000, "smooth").standardised(), 0.1

    against_cut_pursuit("Graphs with hubs", cases())


def efforts(arguments: argparse.Namespace) -> None:
    """Errors and times relative to the normal effort's: in the `--earlier` engine, if given."""
    small = [load(arguments.data, f"paper/{name}", "value") for name in ("wiki", "blogs")]
    small += [power_law(5_000, values) for values in _VALUES]
    cases = list(product(small, (10, 50, 200)))
    cases += [(power_law(30_000, values), 200) for values in _VALUES]
    cases += [
        (power_law(10_000, values, links=_DENSE_LINKS), 50) for values in ("normal", "smooth")
    ]
    before = [run("wavecut", dataset, arguments.earlier, regions=k) for dataset, k in cases]
    print_header("With `regions` alone", "effort", "error", "at worst", "time")
    for effort in ("quick", "normal", "thorough"):
        runs = [run("wavecut", dataset, regions=k, effort=effort) for dataset, k in cases]
        errors = list(map(error_ratio, runs, before))
        times = [new.seconds / old.seconds for new, old in zip(runs, before, strict=True)]
        figures = geometric_mean(errors), max(errors), geometric_mean(times)
        print_row(effort, *(f"{figure:.2f}" for figure in figures))


def main() -> None:
    parts = {part.__name__: part for part in (scaling, peer, efforts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--earlier", type=Path, help="the folder `core` of another checkout")
    parser.add_argument("--only", choices=list(parts), nargs="+", default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments)


if __name__ == "__main__":
    main()
