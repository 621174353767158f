"""`wavecut.pack` beside SZ3, Pcodec and plain quantisation. It needs `pysz` and `pcodec`."""

import argparse
import math
import time
import tracemalloc
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd
from pcodec import ChunkConfig, standalone
from pysz import sz, szAlgorithm, szConfig, szErrorBoundMode

import wavecut
from benchmarks.datasets import MEASURED, SERIES, Dataset, load
from benchmarks.synthetic import planted_series
from benchmarks.table import print_header, print_row

_SHARES = (0.01, 0.001)
_ALGORITHMS = (szAlgorithm.INTERP_LORENZO, szAlgorithm.LORENZO_REG)


def bound_of(dataset: Dataset, share: float) -> float:
    return share * float(np.nanmax(dataset.values) - np.nanmin(dataset.values))


def sz3(values: np.ndarray, bound: float) -> tuple[int, float]:
    """The bytes and the seconds of the smaller of SZ3's two algorithms."""
    results = []
    for algorithm in _ALGORITHMS:
        config = szConfig(values.shape)
        config.errorBoundMode = szErrorBoundMode.ABS
        config.absErrorBound = bound
        config.cmprAlgo = algorithm
        started = time.perf_counter()
        compressed, _ = sz.compress(values, config)
        results.append((len(compressed), time.perf_counter() - started))
    return min(results)


def packed_bytes(dataset: Dataset, bound: float, regions: int | None = None) -> tuple[int, int]:
    """The bytes and the regions, once the bytes are known to give every value back."""
    packed = wavecut.pack(dataset.adjacency(), dataset.values, bound, regions=regions)
    np.testing.assert_allclose(wavecut.unpack(packed.to_bytes()), dataset.values, 0, bound)
    return len(packed.to_bytes()), packed.n_regions


def compare_sizes(data: Path) -> None:
    peers = ("quantised", "Pcodec", "SZ3", "one region", "wavecut", "regions", "of SZ3")
    print_header("Bits a value", "set", "bound", *peers)
    ratios = []
    for dataset in (load(data, name) for name in SERIES):
        # The peers take no gaps, so each gap repeats the value before it. wavecut stores the gaps.
        filled = np.ascontiguousarray(pd.DataFrame(dataset.values).ffill(axis=1).bfill(axis=1))
        for share in _SHARES:
            bound = bound_of(dataset, share)
            steps = np.round((filled - filled.min()) / (2 * bound)).astype(np.int32)
            widths = np.frexp(np.ptp(steps, axis=1))[1]
            ours, regions = packed_bytes(dataset, bound)
            sizes = [
                math.ceil(widths.sum() * steps.shape[1] / 8),
                len(standalone.simple_compress(steps.ravel(), ChunkConfig())),
                sz3(filled, bound)[0],
                packed_bytes(dataset, bound, regions=1)[0],
                ours,
            ]
            ratio = ours / sizes[2]
            if dataset.name in MEASURED:
                ratios.append(ratio)
            bits = (f"{8 * size / steps.size:.3g}" for size in sizes)
            print_row(f"`{dataset.name}`", f"{100 * share:g}%", *bits, regions, f"{ratio:.2f}")
    print(f"\nGeometric mean of the measured sets: {geometric_mean(ratios):.2f} of SZ3's bytes.")


def compare_times(nodes: int) -> None:
    columns = ("steps", "bound", "seconds", "bits a value", "MB beyond the input and output")
    print_header(f"Packing {nodes:,} planted series: wavecut / SZ3", *columns)
    for steps, share in ((2_000, 0.01), (2_000, 0.001), (4_000, 0.01)):
        dataset = planted_series(nodes, steps)
        adjacency = dataset.adjacency()
        values = dataset.values
        bound = bound_of(dataset, share)
        wavecut.pack(adjacency[:100, :100], values[:100], bound)  # loads the compiled kernels
        started = time.perf_counter()
        ours = len(wavecut.pack(adjacency, values, bound).to_bytes())
        seconds = time.perf_counter() - started
        theirs, their_seconds = sz3(values, bound)
        tracemalloc.start()
        wavecut.pack(adjacency, values, bound)
        peak = tracemalloc.get_traced_memory()[1] - ours
        tracemalloc.stop()
        print_row(
            steps,
            f"{100 * share:g}%",
            f"{seconds:.1f} / {their_seconds:.2f} = {seconds / their_seconds:.1f}x",
            f"{8 * ours / values.size:.2f} / {8 * theirs / values.size:.2f}",
            round(peak / 1e6),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--nodes", type=int, default=20_000)
    arguments = parser.parse_args()
    compare_sizes(arguments.data)
    compare_times(arguments.nodes)


if __name__ == "__main__":
    main()
