"""The paper's compression protocol: error against size, for every method on its five sets."""

import argparse
import math
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

import wavecut
from benchmarks import plots
from benchmarks.datasets import Dataset, load
from benchmarks.table import print_header, print_row

SIZES = (0.1, 0.2, 0.4, 0.6)
METHODS = ("auto", "swt", "fswt", "gwt", "ft", "hwt")
# The authors' FSWT: the lower of their published curve and a run of their code.
AUTHORS = {
    "small_traffic": (0.133, 0.0409, 0.00812, 0.00113),
    "traffic": (1.55, 0.679, 0.152, 0.00769),
    "human": (5.45, 2.66, 0.654, 0.056),
    "wiki": (0.93, 0.41, 0.143, 0.039),
    "blogs": (204, 67.2, 0.395, 0.00064),
}
_LARGEST_GAIN = 100


class Result(NamedTuple):
    error: float
    seconds: float
    code: wavecut.Code


def normalised(data: Path, name: str) -> Dataset:
    dataset = load(data, f"paper/{name}", "value")
    values = dataset.values / dataset.values.max()
    return dataset._replace(values=values - values.mean())


def measure(dataset: Dataset, size: float, method: str) -> Result:
    adjacency = dataset.adjacency()
    started = time.perf_counter()
    code = wavecut.compress(adjacency, dataset.values, size=size, method=method)
    seconds = time.perf_counter() - started
    if code.words > math.floor(size * len(dataset.values)):
        raise AssertionError(f"{method} went over its budget on {dataset.name} at size {size}")
    return Result(float(np.sum((code.reconstruct() - dataset.values) ** 2)), seconds, code)


def entropy_bits(symbols: np.ndarray) -> float:
    counts = np.unique(symbols, return_counts=True)[1]
    return float(-(counts * np.log2(counts / len(symbols))).sum())


def all_bytes(code: wavecut.Code, n: int) -> int:
    """A code's words, plus what the paper leaves out: positions, and the leaves at edge ends."""
    kept = len(code.positions)
    positions = math.log2(math.comb(n, kept))
    ends, first = np.unique(code.cut_edges, return_index=True)
    sides = entropy_bits(code.sides.ravel()[first]) if len(ends) else 0
    return math.ceil(8 * code.words + (positions + sides) / 8)


def quantiser_bytes(values: np.ndarray, error: float) -> int:
    """The entropy of the coarsest uniform quantiser with no more error, plus its table."""
    step = float(np.ptp(values))
    while np.sum((np.round(values / step) * step - values) ** 2) > max(error, 1e-12):
        step *= 0.98
    levels = np.round(values / step)
    return math.ceil(entropy_bits(levels) / 8) + 8 + 4 * len(np.unique(levels))


def draw(results: dict[tuple[str, str], list[Result]], path: Path) -> None:
    figure, panels = plots.panels(2, 3)
    for panel, (name, published) in zip(panels, AUTHORS.items(), strict=False):
        floor = min(published) / 1e4  # where exact results are drawn
        panel.plot(SIZES, published, "--", color="0.5", label="authors' FSWT")
        for (set_name, method), row in results.items():
            if set_name == name:
                errors = [max(result.error, floor) for result in row]
                panel.plot(SIZES, errors, label=method, **plots.line_style(METHODS.index(method)))
        panel.set(title=name, yscale="log", xlabel="size (words per value)", ylabel="squared error")
    panels[-1].axis("off")
    plots.save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--auto-only", action="store_true", help="skip the slower methods")
    parser.add_argument("--out", type=Path, help="a folder for the figure")
    arguments = parser.parse_args()
    methods = METHODS[:1] if arguments.auto_only else METHODS
    datasets = {name: normalised(arguments.data, name) for name in AUTHORS}
    for method in methods:
        measure(datasets["small_traffic"], SIZES[1], method)  # compiles

    results = {}
    print_header("Squared error at each size", "set", "method", *map(str, SIZES), "slowest call, s")
    for name, dataset in datasets.items():
        print_row(name, "authors' FSWT", *AUTHORS[name], "")
        for method in methods:
            row = results[name, method] = [measure(dataset, size, method) for size in SIZES]
            errors = (f"{result.error:.3g}" if result.error > 1e-20 else "0" for result in row)
            print_row(name, method, *errors, f"{max(result.seconds for result in row):.2f}")
    gains = [
        min(theirs / max(ours.error, 1e-300), _LARGEST_GAIN)
        for name, published in AUTHORS.items()
        for theirs, ours in zip(published, results[name, "auto"], strict=True)
    ]
    print(
        f"\nThe authors' error over auto's, each capped at {_LARGEST_GAIN}: "
        f"geometric mean {geometric_mean(gains):.1f}, least {min(gains):.2f}."
    )

    print_header("Bytes at equal error: auto / a graph-blind quantiser", "set", *map(str, SIZES))
    for name, dataset in datasets.items():
        values = dataset.values
        cells = (
            f"{all_bytes(result.code, len(values)):,} / {quantiser_bytes(values, result.error):,}"
            for result in results[name, "auto"]
        )
        print_row(name, *cells)
    if arguments.out:
        draw(results, arguments.out / "error-against-size.png")


if __name__ == "__main__":
    main()
