"""Save segments with their decoded values, which the Python and Java decoders must both give.

Run it once for each new format, with cases of what is new:
 `python -m scripts.make_pack_vectors FILE`.
"""

import json
import sys
from pathlib import Path

import numpy as np

from tests.series import EXACT_CASES, path
from wavecut._pack import Layout, SegmentReader, choose_tree, encode_segment


def vector(values: np.ndarray, bound: float | np.ndarray) -> dict[str, object]:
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
    vectors = {name: vector(*case) for name, case in EXACT_CASES.items()}
    with Path(sys.argv[1]).open("x") as file:
        json.dump(vectors, file, separators=(",", ":"))
