"""Save segments with their decoded values, which the Python and Java decoders must both give.

Run it once for each new format: `python -m scripts.make_pack_vectors FILE`.
"""

import json
import sys
from pathlib import Path

import numpy as np

from tests.series import HARD_CASES, path
from wavecut.packing import Layout, SegmentReader, choose_tree, encode_segment


def vector(values: np.ndarray, bound: float) -> dict[str, object]:
    values = values.astype(float)
    tree = choose_tree(path(len(values)), [(values, bound)], regions=6)
    segment = encode_segment(values, bound, Layout.of(tree))
    reader = SegmentReader(segment.header, lambda numbers: [segment.pages[n] for n in numbers])
    return {
        "header": segment.header.hex(),
        "pages": [page.hex() for page in segment.pages],
        "values": reader.read(np.arange(len(values))).tolist(),
    }


if __name__ == "__main__":
    names = ("everything", "a tiny bound", "constants", "only gaps", "one value")
    vectors = {name: vector(*HARD_CASES[name]) for name in names}
    with Path(sys.argv[1]).open("x") as file:
        json.dump(vectors, file, separators=(",", ":"))
