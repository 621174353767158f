"""Compare `wavecut.fit` with cut pursuit and with Ward, at the size that the peer returns."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from subprocess import TimeoutExpired

from benchmarks.datasets import Dataset, load
from benchmarks.solvers import PEER_SECONDS, Run, run
from benchmarks.synthetic import planted, power_law
from benchmarks.table import print_header, print_row

PRICES = (0.02, 0.1, 0.5)
PLANTED_NODES = (100_000, 1_000_000)
WARD_REGIONS = (10, 50, 200)
_REAL_SETS = {
    "us_counties": "unemployment_2009",
    "paper/traffic": "value",
    "paper/human": "value",
    "paper/wiki": "value",
    "paper/blogs": "value",
    "los_loop": None,
    "us_county_covid": None,
}


def small_sets(data: Path) -> Iterator[Dataset]:
    for name, column in _REAL_SETS.items():
        yield load(data, name, column).standardised()
    for values in ("normal", "lognormal", "smooth"):
        yield power_law(5_000, values).standardised()


def large_cases(data: Path) -> Iterator[tuple[Dataset, float]]:
    precincts = load(data, "us_precincts", "dem_share_2020").standardised()
    yield from ((precincts, price) for price in PRICES)
    yield from ((planted(n).standardised(), 0.5) for n in PLANTED_NODES)


def against_cut_pursuit(title: str, cases: Iterator[tuple[Dataset, float]]) -> list[Run]:
    """Print the table, and return wavecut's runs."""
    print_header(
        f"{title}: wavecut / cut pursuit",
        *("graph", "lambda", "regions", "cut edges", "error", "ratio", "seconds", "peak GB"),
    )
    ratios = []
    runs = []
    peer_seconds = []
    for dataset, price in cases:
        try:
            peer = run("cut pursuit", dataset, price=price)
        except TimeoutExpired:
            print_row(dataset.name, price, f"the peer took over {PEER_SECONDS} s", *[""] * 5)
            continue
        peer_seconds.append(peer.seconds)
        ours = run("wavecut", dataset, regions=peer.regions, cut_edges=peer.cut_edges)
        ratios.append(error_ratio(ours, peer))
        runs.append(ours)
        print_row(dataset.name, price, *_side_by_side(ours, peer))
    _print_ratios(ratios)
    slower = geometric_mean(
        ours.seconds / theirs for ours, theirs in zip(runs, peer_seconds, strict=True)
    )
    print(f"Time ratio: geometric mean {slower:.2f}.")
    return runs


def against_ward(datasets: list[Dataset]) -> None:
    print_header(
        "Regions alone, with every edge allowed to be cut: wavecut / Ward",
        *("graph", "regions", "cut edges", "error", "ratio", "seconds", "peak GB"),
    )
    ratios = []
    for dataset in datasets:
        for regions in WARD_REGIONS:
            peer = run("ward", dataset, regions=regions)
            ours = run("wavecut", dataset, regions=regions, cut_edges=len(dataset.edges))
            ratios.append(error_ratio(ours, peer))
            print_row(dataset.name, *_side_by_side(ours, peer))
    _print_ratios(ratios)


def error_ratio(ours: Run, peer: Run) -> float:
    """Divide the errors. Two that are both rounding error tie."""
    return max(ours.error, 1e-12) / max(peer.error, 1e-12)


def _side_by_side(ours: Run, peer: Run) -> list[str]:
    return [
        f"{ours.regions:,} / {peer.regions:,}",
        f"{ours.cut_edges:,} / {peer.cut_edges:,}",
        f"{ours.error:.4g} / {peer.error:.4g}",
        f"{error_ratio(ours, peer):.3f}",
        f"{ours.seconds:.2f} / {peer.seconds:.2f}",
        f"{ours.gigabytes:.2f} / {peer.gigabytes:.2f}",
    ]


def _print_ratios(ratios: list[float]) -> None:
    print(f"\nError ratio: geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}.")


def _print_growth(small: Run, large: Run) -> None:
    print(
        f"From {PLANTED_NODES[0]:,} to {PLANTED_NODES[1]:,} planted nodes, wavecut's time grows"
        f" {large.seconds / small.seconds:.1f}x and its peak memory"
        f" {large.gigabytes / small.gigabytes:.1f}x."
    )


def main() -> None:
    tables = ["small", "large", "ward"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    arguments = parser.parse_args()
    if "small" in arguments.tables:
        cases = ((dataset, price) for dataset in small_sets(arguments.data) for price in PRICES)
        against_cut_pursuit("Small graphs", cases)
    if "large" in arguments.tables:
        *_, small, large = against_cut_pursuit("Large graphs", large_cases(arguments.data))
        _print_growth(small, large)
    if "ward" in arguments.tables:
        against_ward(list(small_sets(arguments.data)))


if __name__ == "__main__":
    main()
