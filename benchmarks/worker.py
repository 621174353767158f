"""Run one solver in a process of its own: `worker.py SOLVER OPTIONS INPUT OUTPUT`.

Peers run in another environment, so each solver imports what it needs.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import sparse

Solver = Callable[[], np.ndarray]


def prepare_wavecut(
    adjacency: sparse.csr_array, values: np.ndarray, **limits: float | str
) -> Solver:
    import wavecut

    # Loading or compiling the kernels is not part of the timing.
    warm_up = np.random.default_rng(0).normal(size=(60, 2))
    wavecut.fit(sparse.eye_array(60, 60, k=1), warm_up, regions=5, connected=False)
    star = sparse.coo_array((np.ones(59), (np.zeros(59, int), np.arange(1, 60))), shape=(60, 60))
    wavecut.fit(star, warm_up, regions=3)
    return lambda: wavecut.fit(adjacency, values, **limits).labels


def prepare_cut_pursuit(adjacency: sparse.csr_array, values: np.ndarray, price: float) -> Solver:
    from pycut_pursuit.cp_d0_dist import cp_d0_dist

    columns = np.asfortranarray(values.T)
    first = adjacency.indptr.astype(np.uint32)
    neighbours = adjacency.indices.astype(np.uint32)
    options = {"cp_it_max": 20, "cp_dif_tol": 1e-4, "max_num_threads": 2, "verbose": False}
    weights = np.full(len(neighbours), price)
    return lambda: cp_d0_dist(
        len(columns), columns, first, neighbours, edge_weights=weights, **options
    )[0]


def prepare_ward(adjacency: sparse.csr_array, values: np.ndarray, regions: int) -> Solver:
    from sklearn.cluster import AgglomerativeClustering

    ward = AgglomerativeClustering(regions, connectivity=sparse.csr_matrix(adjacency))
    return lambda: ward.fit_predict(values)


def peak_bytes() -> int:
    """Return this process's peak resident memory."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss would include the parent's peak
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main(solver: str, options: str, source: str, target: str) -> None:
    with np.load(source) as arrays:
        edges = arrays["edges"]
        values = arrays["values"]
    n = len(values)
    adjacency = sparse.csr_array((np.ones(len(edges)), edges.T), shape=(n, n))
    del edges
    solvers: dict[str, Callable[..., Solver]] = {
        "wavecut": prepare_wavecut,
        "cut pursuit": prepare_cut_pursuit,
        "ward": prepare_ward,
    }
    solve = solvers[solver](adjacency, values.reshape(n, -1), **json.loads(options))
    start = time.perf_counter()
    labels = solve()
    np.savez(target, labels=labels, seconds=time.perf_counter() - start, peak=peak_bytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
