"""The paper's synthetic study: one cut of a planted graph, by size, energy, noise and sparsity."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

import wavecut
from benchmarks.plots import line_style, panels, save
from benchmarks.table import print_header, print_row
from wavecut.paper import PlantedCut, best_cut, planted_cut


class Study(NamedTuple):
    title: str
    argument: str  # of `planted_cut`; the others keep their defaults
    axis: str
    settings: tuple[float, ...]
    seeds: int = 20


SIZE = Study("Size", "n", "nodes", (500, 2_000, 10_000, 50_000), seeds=3)
ENERGY = Study("Energy", "energy", "planted energy", (10, 100, 1_000, 10_000))
NOISE = Study("Noise", "noise", "noise / size of the means", (0, 0.5, 1, 1.5, 2, 3))
SPARSITY = Study("Sparsity", "across", "share of edges across", (0.02, 0.05, 0.1, 0.2, 0.35, 0.5))


def multilevel(planted: PlantedCut) -> float:
    """Return the energy of `auto`'s split. As in the paper, a side may be in pieces."""
    tree = wavecut.fit(planted.adjacency, planted.values, 2, planted.edges, connected=False)
    return float(tree.regions.energy[0])


def spectral(planted: PlantedCut, **options: Any) -> float:
    return best_cut(planted.adjacency, planted.values, planted.edges, **options).energy


METHODS: dict[str, Callable[[PlantedCut], float]] = {
    "auto": multilevel,
    "SWT": partial(spectral, method="swt"),
    **{f"FSWT-{p}": partial(spectral, method="fswt", terms=p) for p in (5, 20, 50)},
}


def seconds(method: Callable[[PlantedCut], float], planted: PlantedCut) -> float:
    start = time.perf_counter()
    method(planted)
    return time.perf_counter() - start


def energy(method: Callable[[PlantedCut], float], planted: PlantedCut) -> float:
    return method(planted)


def planted_energy(planted: PlantedCut) -> float:
    """Return the energy of the planted cut on the noisy values."""
    gap = planted.values[planted.in_b].mean() - planted.values[~planted.in_b].mean()
    return float(gap**2 * len(planted.values) / 4)


def run(study: Study, measure: Callable[..., float], unit: str, panel: Axes) -> None:
    """Print and draw the mean of `measure` over the seeds, for each setting and method."""
    methods = METHODS | ({"planted": planted_energy} if measure is energy else {})
    print_header(f"{study.title}: {unit}", study.axis, *methods)
    means: NDArray[np.float64] = np.empty((len(study.settings), len(methods)))
    for row, setting in zip(means, study.settings, strict=True):
        options: dict[str, Any] = {study.argument: setting}
        cases = [planted_cut(**options, seed=seed) for seed in range(study.seeds)]
        row[:] = [np.mean([measure(method, case) for case in cases]) for method in methods.values()]
        print_row(setting, *(f"{mean:,.{3 if measure is seconds else 1}f}" for mean in row))
    for series, name in enumerate(methods):
        style = {"color": "0.5", "linestyle": "--"} if name == "planted" else line_style(series)
        panel.plot(study.settings, means[:, series], label=name, **style)
    panel.set(title=study.title, xlabel=study.axis, ylabel=unit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="ignored: this study generates its data")
    parser.add_argument(
        "--out", type=Path, default=Path("docs/images"), help="the folder for the figure"
    )
    arguments = parser.parse_args()
    for method in METHODS.values():
        method(planted_cut())  # compile before timing

    figure, axes = panels(2, 2)
    run(SIZE, seconds, "seconds", axes[0])
    for study, panel in zip((ENERGY, NOISE, SPARSITY), axes[1:], strict=True):
        run(study, energy, "energy of the cut", panel)
    for panel in axes[:2]:
        panel.set(xscale="log", yscale="log")
    save(figure, arguments.out / "synthetic-study.png")


if __name__ == "__main__":
    main()
