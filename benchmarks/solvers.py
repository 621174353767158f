"""Run wavecut and its peers on the same data, each in a child process, and score them alike."""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.datasets import Dataset

_HERE = Path(__file__).resolve().parent
_PEERS = _HERE.parent / ".cache" / "peers"
# This version of cut pursuit needs NumPy 1, hence an environment of its own.
_PEER_REQUIREMENTS = ["numpy<2", "pycut-pursuit==0.1.4", "scikit-learn"]
PEER_SECONDS = 60


class Run(NamedTuple):
    regions: int
    cut_edges: int
    error: float
    seconds: float
    gigabytes: float  # the child's peak, with the interpreter and the input


def run(solver: str, dataset: Dataset, **options: float | str) -> Run:
    """Run `"wavecut"` (limits), `"cut pursuit"` (`price`) or `"ward"` (`regions`).

    A peer has a limit on its time.
    """
    python = sys.executable if solver == "wavecut" else _peer_python()
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "input.npz")
        target = Path(folder, "output.npz")
        np.savez(source, edges=dataset.edges, values=dataset.values)
        arguments = [solver, json.dumps(options), str(source), str(target)]
        subprocess.run(
            [python, "-W", "ignore", str(_HERE / "worker.py"), *arguments],
            check=True,
            timeout=None if solver == "wavecut" else PEER_SECONDS,
        )
        with np.load(target) as output:
            score = dataset.score(output["labels"])
            return Run(*score, float(output["seconds"]), int(output["peak"]) / 1e9)


def _peer_python() -> str:
    python = str(_PEERS / "bin" / "python")
    ready = _PEERS / "ready"
    if not ready.exists():
        print(f"Installing the peers in {_PEERS}", file=sys.stderr)
        venv.create(_PEERS, with_pip=True, symlinks=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *_PEER_REQUIREMENTS], check=True)
        ready.touch()
    return python
