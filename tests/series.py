"""Series to pack, the stored vectors that every decoder must pass, and damaged bytes."""

import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

VECTORS = sorted((Path(__file__).parent / "plugin" / "fixtures").glob("*/vectors.json"))


def path(n):
    return sparse.eye_array(n, k=1)


def coupled(n, steps, noise=0.2, seed=0):
    """Along a path, each quarter follows a random walk. A node has its own level and gain."""
    rng = np.random.default_rng(seed)
    walks = rng.normal(size=(4, steps)).cumsum(axis=1)[np.arange(n) * 4 // n]
    levels = rng.normal(0, 10, (n, 1))
    gains = rng.uniform(0.5, 1.5, (n, 1))
    return levels + gains * walks + noise * rng.normal(size=(n, steps))


def _hard_cases():
    rng = np.random.default_rng(1)
    plain = coupled(30, 80)
    gaps = np.where(rng.random(plain.shape) < 0.1, np.nan, plain)
    gaps[3] = np.nan
    gaps[:, 40] = np.nan
    gaps[7, :50] = np.nan
    spikes = plain.copy()
    spikes[[0, 5, 9, 29], [0, 17, 18, 79]] = 1e20, -666666666, 4000, -1e140
    return {
        "gaps": (gaps, 0.1),
        "only gaps": (np.full((4, 20), np.nan), 1),
        "constants": (np.repeat(plain[:, :1], 50, axis=1), 1e-3),
        "spikes": (spikes, 0.05),
        "a large offset": (1e12 + plain, 1e-3),
        "a bound finer than the floats": (1e17 + 100 * plain, 0.5),
        "integers": (rng.poisson(3, (30, 80)), 0.5),
        "integers on the steps' edges": (2 * rng.integers(0, 50, (30, 80)) + 1, 1),
        "a tiny bound": (plain, 1e-9),
        "one value": (np.array([[3.0]]), 0.1),
        "one step": (plain[:, :1], 0.1),
        "everything": (np.where(np.isnan(gaps), np.nan, spikes), 0.02),
    }


HARD_CASES = _hard_cases()
_SHORT = HARD_CASES["everything"][0][:12, :40]
EXACT_CASES = {
    "exact decimals": (HARD_CASES["gaps"][0][:12, :40].round(2), 0),
    "exact singles": (coupled(12, 40).astype(np.float32), 0),
    "exact doubles": (np.where(_SHORT > 15, -0.0, _SHORT), 0),
    "a bound for each node": (_SHORT + 1e9 * np.eye(12, 1), np.linspace(0, 0.5, 12)),
}


@cache
def vectors():
    """By name: a segment's header, its pages, and the values that they decode to."""
    return {
        name: (
            bytes.fromhex(vector["header"]),
            list(map(bytes.fromhex, vector["pages"])),
            np.array(vector["values"]),
        )
        for file in VECTORS
        for name, vector in json.loads(file.read_text()).items()
    }


def mutations(data, count, seed):
    """Bytes with a flipped bit, a stretch overwritten, a piece lost or added, or the end cut."""
    rng = np.random.default_rng(seed)
    for number in range(count):
        # Most of the structure is near the start.
        at = int(len(data) * rng.random() ** 3)
        size = int(rng.integers(1, 9))
        before = data[:at]
        after = data[at + size :]
        changed = [
            before + bytes([data[at] ^ 1 << size - 1]) + data[at + 1 :],
            before + rng.bytes(size) + after,
            before + b"\xff" * size + after,
            before + after,
            before + rng.bytes(size) + data[at:],
            before,
        ][number % 6]
        if changed != data:
            yield changed
