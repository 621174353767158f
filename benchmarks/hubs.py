"""`wavecut.fit` on graphs with hubs: beside planar graphs and cut pursuit."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import geometric_mean

from benchmarks.datasets import Dataset, load
from benchmarks.parts import run_parts
from benchmarks.regions import PRICES, against_cut_pursuit, error_ratio
from benchmarks.solvers import run
from benchmarks.synthetic import planted, power_law
from benchmarks.table import print_header, print_row

_VALUES = ("normal", "lognormal", "smooth")
_DENSE_LINKS = 15


def scaling(data: Path) -> None:
    print_header("200 regions", "graph", "edges", "seconds", "planar, seconds", "ratio", "peak GB")
    sizes = [*product([3], (10**4, 10**5, 10**6)), *product([_DENSE_LINKS], (10**4, 10**5))]
    for links, nodes in sizes:
        hubs = power_law(nodes, "smooth", links=links)
        planar_graph = planted(len(hubs.edges) // 3)
        ours = run("wavecut", hubs, regions=200)
        planar = run("wavecut", planar_graph, regions=200)
        figures = (ours.seconds, planar.seconds, ours.seconds / planar.seconds, ours.gigabytes)
        print_row(hubs.name, len(hubs.edges), *(f"{figure:.1f}" for figure in figures))


def peer(data: Path) -> None:
    def cases() -> Iterator[tuple[Dataset, float]]:
        for values in _VALUES:
            yield from product([power_law(10_000, values).standardised()], PRICES)
            yield power_law(30_000, values).standardised(), 0.1
            yield power_law(10_000, values, links=_DENSE_LINKS).standardised(), 0.02
        yield power_law(100_000, "smooth").standardised(), 0.1

    against_cut_pursuit("Graphs with hubs", cases())


def efforts(data: Path) -> None:
    """Errors and times relative to the normal effort's."""
    small = [load(data, f"paper/{name}", "value") for name in ("wiki", "blogs")]
    small += [power_law(5_000, values) for values in _VALUES]
    cases = list(product(small, (10, 50, 200)))
    cases += [(power_law(30_000, values), 200) for values in _VALUES]
    cases += [
        (power_law(10_000, values, links=_DENSE_LINKS), 50) for values in ("normal", "smooth")
    ]
    normal = [run("wavecut", dataset, regions=k) for dataset, k in cases]
    print_header("With `regions` alone", "effort", "error", "at worst", "time")
    for effort in ("quick", "thorough"):
        runs = [run("wavecut", dataset, regions=k, effort=effort) for dataset, k in cases]
        errors = list(map(error_ratio, runs, normal))
        times = [new.seconds / old.seconds for new, old in zip(runs, normal, strict=True)]
        figures = geometric_mean(errors), max(errors), geometric_mean(times)
        print_row(effort, *(f"{figure:.2f}" for figure in figures))


def main() -> None:
    run_parts(__doc__, scaling, peer, efforts)


if __name__ == "__main__":
    main()
